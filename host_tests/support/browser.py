"""A real browser with no network. Give `visit` the `browser` fixture."""

from contextlib import contextmanager

PHONE = {"width": 375, "height": 740}
DESKTOP = {"width": 1280, "height": 900}


@contextmanager
def visit(browser, path, viewport=DESKTOP):
    """The report, fully drawn. It must raise no error, fetch nothing and fit the width."""
    context = browser.new_context(viewport=viewport, offline=True, has_touch=viewport is PHONE)
    page, trouble = context.new_page(), []

    def note_request(request):
        if request.url != path.as_uri() and not request.url.startswith(("data:", "blob:")):
            trouble.append(request.url)

    page.on("request", note_request)
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    try:
        page.goto(path.as_uri(), timeout=120_000)
        page.wait_for_selector("body.drawn", timeout=120_000)
        yield page
        assert not trouble, trouble
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
    finally:
        context.close()
