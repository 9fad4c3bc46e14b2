"""Makes the site's reference from the docstrings. mkdocs.yml loads it for mkdocs and for griffe."""

import dataclasses
import inspect
import pkgutil
import re
import textwrap
from collections import defaultdict
from pathlib import Path

import griffe
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

import motifgraph

DOCS = Path(__file__).parent
STUB = (DOCS.parent / "src" / "motifgraph" / "__init__.pyi").read_text("utf-8")
#: Each public name, with the package that defines it.
PUBLIC = {name: home for home, name in re.findall(r"^from \.(\w+).* as (\w+)$", STUB, re.M)}
#: A package has a page of its own name, except for these.
PAGES = {
    "graph": "reading",
    "io": "reading",
    "motifs": "counting",
    "plots": "pictures",
    "report": "pictures",
    "runtime": "errors",
}
#: The sections of a docstring that list named items, and those that are plain text.
LISTS = ("Args", "Attributes", "Raises")
TEXTS = ("Returns", "Yields", "References")


def entry(name):
    """A result is not made by hand, so its constructor is not shown."""
    thing = getattr(motifgraph, name)
    is_result = dataclasses.is_dataclass(thing) and "Args:" not in thing.__doc__
    return f"::: motifgraph.{name}\n    options: {{merge_init_into_class: {not is_result}}}"


def on_files(files, config):
    """The reference opens with the table of api.md that lists the main names, with links."""
    start = re.search(
        r"## (The names that most.*?)\n## ", (DOCS / "api.md").read_text("utf-8"), re.S
    )
    index = f"# {linked(start[1], own=set())}"
    files.append(File.generated(config, "reference/index.md", content=index))
    pages = defaultdict(list)
    for name in sorted(PUBLIC, key=lambda name: (name[0].isupper(), name)):
        pages[PAGES.get(PUBLIC[name], PUBLIC[name])].append(entry(name))
    for page, entries in pages.items():
        files.append(File.generated(config, f"reference/{page}.md", content="\n\n".join(entries)))
    return files


def on_page_markdown(markdown, **_):
    """GitHub needs a bar in a table's code escaped, but here the backslash would show."""
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace(r"\|", "|"), markdown)


def on_post_build(config):
    """Fail unless every name that the package exports has its entry."""
    pages = Path(config.site_dir, "reference").glob("*.html")
    built = "".join(page.read_text("utf-8") for page in pages)
    if missing := [name for name in motifgraph.__all__ if f'id="motifgraph.{name}"' not in built]:
        raise PluginError(f"The reference has no entry for {', '.join(missing)}.")
    if "<table>" not in Path(config.site_dir, "reference", "index.html").read_text("utf-8"):
        raise PluginError("The reference does not open with the table of the main names.")


class Docstrings(griffe.Extension):
    """Turns the docstrings, which are written for `help()`, into Markdown."""

    def on_object(self, *, obj, **_):
        if obj.docstring:
            if any("with_shared_options" in str(d.value) for d in getattr(obj, "decorators", ())):
                obj.docstring.value = inspect.getdoc(pkgutil.resolve_name(obj.path))
            own = {*obj.members, *(p.name for p in getattr(obj, "parameters", ())), obj.name}
            if obj.parent and obj.parent.is_class:
                own |= set(obj.parent.members)
            blocks = re.split(r"\n\n+", obj.docstring.value)
            obj.docstring.value = "\n\n".join(as_markdown(block, own) for block in blocks)
        elif obj.is_function or (obj.is_attribute and not described(obj)):
            obj.docstring = griffe.Docstring("", parent=obj)  # It is listed all the same.


def described(attribute):
    """Whether its class's docstring has an item for it."""
    text = attribute.parent.docstring.value if attribute.parent.docstring else ""
    return re.search(rf"^[ `](.*\W)?{attribute.name}\b[\w, ]*[:`]", text, re.M)


def as_markdown(block, own):
    if block.startswith(">>>"):
        return f"```pycon\n{block}\n```"
    title, _, body = block.partition(":\n")
    if title not in LISTS + TEXTS:
        return linked(block, own)
    parts = [f"**{'Arguments' if title == 'Args' else title}**"]
    body = textwrap.dedent(body)
    for item in [body] if title in ("Returns", "Yields") else re.split(r"\n(?=\S)", body):
        text = linked(inspect.cleandoc(item).replace("\n", " "), own)
        if title in LISTS and (named := re.match(r"([\w, *]+): (.*)", text)):
            text = f"`{named[1]}`\n:   {named[2]}"
        parts.append(text)
    return "\n\n".join(parts)


def linked(text, own):
    """Link public names, unless they are the object's `own`; pages; and the shared options."""

    def name(found):
        return (
            f"[{found[0]}][motifgraph.{found[1]}]" if found[1] in PUBLIC.keys() - own else found[0]
        )

    # Outside code, W[i][j] is no link and a * b no emphasis.
    text = re.sub(r"(`[^`]*`)|[][*]", lambda found: found[1] or f"\\{found[0]}", text)
    text = re.sub(r"docs/(\w+\.md)", r"[\g<0>](../\1)", text)
    return re.sub(r"`(\w+)`", name, text)
