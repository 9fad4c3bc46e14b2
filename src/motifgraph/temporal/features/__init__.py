"""A row of features for each event, made from the past alone. Start at table.py."""
