"""The atlas where not everything is allowed: in a sandbox, behind a policy, in an old browser."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


@contextmanager
def served(pages, policy=None):
    """Serve pages by their paths on the loopback address, and give its URL."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            if policy is not None:
                self.send_header("Content-Security-Policy", policy)
            self.end_headers()
            self.wfile.write(pages.get(self.path, b"elsewhere"))

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture
def page(browser):
    """A tab in which the browser may log what it refuses."""
    with browser.new_context() as context:
        yield context.new_page()


@pytest.mark.parametrize("allowed", ["allow-scripts", "allow-scripts allow-same-origin"])
def test_sandbox_without_forms_or_downloads_still_searches_and_gives_tables(
    page, whole, tab, allowed
):
    # JupyterLab's trusted view is such a frame, and it gives the page a base of its own.
    atlas = whole.read_bytes().replace(b"<head>", b'<head><base href="/files/" target="_self">', 1)
    viewer = f'<iframe sandbox="{allowed}" src="/su3.html" width="1200" height="700"></iframe>'
    with served({"/": viewer.encode(), "/su3.html": atlas}) as url:
        page.goto(url)
        frame = page.frame_locator("iframe")
        frame.locator("#max-dim").fill("3")
        frame.get_by_text("3 of 17 irreps").wait_for()
        frame.locator("#query").fill("27")
        frame.locator("#query").press("Enter")
        frame.locator("#states-page-number").fill("2")
        frame.get_by_text("End of page 2 of 2").wait_for()
        states = frame.locator("#states")
        states.get_by_text("Save as CSV").click()
        assert "this viewer forbids downloads" in states.inner_text()
        states.get_by_text("Copy as CSV").click()
        offered = states.locator("textarea").input_value()
    assert offered == tab.go("#/irrep/27").download("#states")[1]


@pytest.mark.parametrize("policy", ["default-src 'self'", "script-src 'self'"])
def test_servers_policy_that_forbids_the_script_is_named_on_the_first_screen(page, whole, policy):
    with served({"/": whole.read_bytes()}, policy) as url:
        page.goto(url)
    text = page.inner_text("body")
    assert "Content-Security-Policy" in text and "incomplete" not in text and "Find" not in text
    assert page.locator("#not-run").bounding_box()["y"] < 300


@pytest.mark.parametrize(
    "lack", ["delete window.DecompressionStream", "CSS.supports = () => false"]
)
def test_old_browser_is_told_which_would_do(page, whole, lack):
    page.add_init_script(lack)
    page.goto(whole.as_uri())
    text = page.inner_text("body")
    assert "Chrome or Edge 111, Firefox 113, or Safari 16.4" in text
    assert "incomplete" not in text and "not being run" not in text


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text[: text.index('<script type="module"') + 500],
        lambda text: text.replace('type="text/plain">eJ', 'type="text/plain">AA', 1),
    ],
    ids=["cut", "changed"],
)
def test_file_that_is_too_damaged_to_start_says_so(page, whole, tmp_path, spoil):
    (tmp_path / "spoilt.html").write_text(spoil(whole.read_text("utf-8")), "utf-8")
    page.goto((tmp_path / "spoilt.html").as_uri())
    page.get_by_text("The file is incomplete").wait_for()
    assert "not being run" not in page.inner_text("body")


def test_without_scripts_the_page_says_what_it_is_and_needs(visit, whole):
    text = visit(whole, java_script_enabled=False).page.inner_text("body")
    assert "An atlas of SU(3)" in text and "p+q ≤ 4" in text and "It needs JavaScript" in text
    assert "Find" not in text


def test_file_that_was_cut_short_says_so(visit, whole, tmp_path):
    text = whole.read_text("utf-8")
    (tmp_path / "cut.html").write_text(text[: text.index('id="entry-2,1x2,2"') + 500], "utf-8")
    visitor = visit(tmp_path / "cut.html", "#/product/2,1x2,2")
    assert "may have been cut short" in visitor.text()
    assert visitor.go("#/irrep/1,1").text("h1") == "8 = (1,1)"
