"""Services that reply a page at a time, each mocked on loopback."""

import http.server
import io
import json
import threading
from urllib.parse import parse_qsl, urlsplit

import epiturn as et
import pandas as pd
import pytest
from epiturn.reading import limits

DAYS = pd.date_range("2024-01-01", periods=2345)
RECORDS = [{"date": f"{day:%Y-%m-%d}", "new_cases": 1 + number % 7} for number, day in enumerate(DAYS)]
TOTAL = sum(record["new_cases"] for record in RECORDS)
PAGE = 500


def as_csv(records):
    return "date,new_cases\n" + "".join(f"{record['date']},{record['new_cases']}\n" for record in records)


def reply(path, query, host):
    """The body, and any Link header."""
    offset = int(query.get("offset") or query.get("$offset") or query.get("resultOffset") or 0)
    page, has_more = RECORDS[offset : offset + PAGE], offset + PAGE < len(RECORDS)
    link = f"{path}?offset={offset + PAGE}"
    match path:
        case "/resource/abcd-1234.json" | "/resource/abcd-1234.csv" | "/resource/deaf-1234.json":
            offset = 0 if "deaf" in path else offset
            # Without an order, the rows may come in any.
            in_order = RECORDS if "$order" in query else RECORDS[::-1]
            rows = in_order[offset : offset + min(int(query.get("$limit", 1000)), 2000)]
            return as_csv(rows) if path.endswith("csv") else rows, None
        case "/ukhsa" | "/elsewhere":
            host = host if path == "/ukhsa" else "example.invalid"
            return {"count": len(RECORDS), "next": f"http://{host}{link}" if has_more else None, "results": page}, None
        case "/ckan":
            fields = [{"id": name} for name in ("_id", *RECORDS[0])]
            records = [{"_id": offset + number, **record} for number, record in enumerate(page, 1)]
            result = {"fields": fields, "records": records, "total": len(RECORDS), "_links": {"next": link}}
            return {"help": "", "success": True, "result": result}, None
        case "/old-arcgis" if offset:
            return {
                "error": {"code": 400, "message": "Pagination is not supported.", "details": ["Invalid query"]}
            }, None
        case "/arcgis" | "/old-arcgis":
            rows = [{**record, "date": pd.Timestamp(record["date"]).value // 10**6} for record in page]
            features = [{"attributes": row} for row in rows]
            return {"fields": [{"name": "date"}], "features": features, "exceededTransferLimit": has_more}, None
        case "/header":
            return as_csv(page), f'<{path}>; rel="first"' + f', <{link}>; rel="next"' * has_more
        case "/odata":
            return {"value": page} | ({"@odata.nextLink": link} if has_more else {}), None
        case "/laravel":
            return {"data": page, "next_page_url": link if has_more else None}, None
        case "/jsonapi":
            return {"data": page, "links": {"next": {"href": link} if has_more else None}}, None
        case "/ogc":
            return {
                "data": page,
                "links": [{"rel": "self", "href": path}] + [{"rel": "next", "href": link}] * has_more,
            }, None
        case "/counted":
            return {"total_count": len(RECORDS), "results": page}, None
        case "/cursor":
            return {"data": page, "meta": {"next_cursor": "abc123"}}, None
        case "/delphi":
            return {"result": 2, "epidata": page, "message": "too many results, data truncated"}, None


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            body, link = reply(parts.path, dict(parse_qsl(parts.query)), self.headers["Host"])
            self.send_response(200)
            if link:
                self.send_header("Link", link)
            self.end_headers()
            self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


@pytest.mark.parametrize(
    "path",
    [
        "/resource/abcd-1234.json",
        "/resource/abcd-1234.csv",
        "/ukhsa",
        "/ckan",
        "/arcgis",
        "/header",
        "/odata",
        "/laravel",
        "/jsonapi",
        "/ogc",
    ],
)
def test_every_page_is_read_once(server, path):
    outbreak = et.read(server + path)
    assert (outbreak.reported["cases"].sum(), outbreak.start, outbreak.end) == (TOTAL, DAYS[0], DAYS[-1])
    assert any("2,345 rows came in" in finding.message for finding in outbreak.findings)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("/delphi", "cut its reply short"),
        ("/old-arcgis", "no rows of its table"),
        ("/counted", "500 of its 2,345 rows"),
        ("/cursor", "cut its reply short"),
        ("/elsewhere", "on another host"),
        ("/resource/deaf-1234.json", "the same page again"),
        ("/resource/abcd-1234.json?$query=SELECT *", "larger LIMIT"),
    ],
)
def test_a_part_whose_rest_cannot_be_had_is_refused(server, path, words):
    with pytest.raises(et.DataError, match=words):
        et.read(server + path)


def test_a_limit_that_was_asked_for_is_kept_and_pointed_out(server):
    outbreak = et.read(f"{server}/resource/abcd-1234.json?$limit=100")
    assert len(outbreak) == 100
    assert "$limit allows" in repr(et.forecast(outbreak, draws=20))


@pytest.mark.parametrize(("limit", "most"), [("MAX_PAGES", 3), ("MAX_BYTES", 50_000), ("MAX_CELLS", 3000)])
def test_the_limits_hold_for_all_pages_together(server, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(et.DataError, match="more than"):
        et.read(f"{server}/ukhsa")


@pytest.mark.parametrize("path", ["/ukhsa", "/ckan", "/arcgis", "/delphi"])
def test_a_first_page_that_was_saved_is_refused(tmp_path, path):
    (tmp_path / "saved.json").write_text(json.dumps(reply(path, {}, "example.invalid")[0]))
    with pytest.raises(et.DataError, match="one page of a service's reply"):
        et.read(tmp_path / "saved.json")


@pytest.mark.parametrize(
    "metadata", [{"links": {"next": {"href": None}}}, {"nextPage": -1}, {"next": "Thursday"}, {"total_count": TOTAL}]
)
def test_a_whole_reply_is_not_taken_for_a_page(metadata):
    assert et.read(io.StringIO(json.dumps({"data": RECORDS, **metadata}))).reported["cases"].sum() == TOTAL
