"""Requests to Overpass and Nominatim, OpenStreetMap's servers. No other map code uses a network."""

from __future__ import annotations

import logging
import re
import threading
from time import sleep
from typing import Any

import requests

from sim.core.errors import InputError

log = logging.getLogger(__name__)

QUERY_TIMEOUT_S = 180

_CONNECT_TIMEOUT_S = 4.0
_RETRY_AFTER_S = (5, 15, 45)  # so there are four attempts
_LONGEST_WAIT_S = 120
_BUSY = (429, 502, 503, 504)
_HEADERS = {"User-Agent": "evacsim", "Accept-Language": "en"}


def check_reachable(url: str) -> None:
    """Fail within seconds if there is no network. The thread limits the name lookup too."""
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"'{url}' is not a server's address", "Begin it with https://.")
    answered = threading.Event()

    def try_to_connect() -> None:
        try:
            requests.head(url, timeout=_CONNECT_TIMEOUT_S, headers=_HEADERS)
        except requests.ReadTimeout:
            pass  # the server is slow, but it is there
        except (requests.RequestException, ValueError):
            return
        answered.set()

    thread = threading.Thread(target=try_to_connect, daemon=True)
    thread.start()
    thread.join(_CONNECT_TIMEOUT_S + 1)
    if not answered.is_set():
        raise ConnectionError(
            f"there is no network connection to {url}. Check the network, or download an extract "
            "elsewhere and use that file as the map"
        )


def search_places(url: str, name: str) -> list[dict[str, Any]]:
    """Nominatim's places of this name, each with its shape under `geojson`."""
    query = {"q": name, "format": "json", "polygon_geojson": 1, "dedupe": 0, "limit": 50}
    places = _request("GET", f"{url.rstrip('/')}/search", params=query)
    if not isinstance(places, list) or not all(isinstance(place, dict) for place in places):
        raise _wrong_server(url)
    return places


def query_overpass(url: str, query: str) -> list[dict[str, Any]]:
    """The nodes, ways and relations that a query finds. It waits until the server has a slot."""
    url = url.rstrip("/")
    _wait_for_slot(url)
    answer = _request("POST", f"{url}/interpreter", data={"data": query})
    if not isinstance(answer, dict) or not isinstance(answer.get("elements"), list):
        raise _wrong_server(url)
    if "error" in (remark := str(answer.get("remark", ""))):
        raise ConnectionError(f"the server stopped before the end ({remark}). Try a smaller area")
    return answer["elements"]


def _wait_for_slot(url: str) -> None:
    """Overpass gives each user a few slots. A server with no status page is asked at once."""
    try:
        status = requests.get(f"{url}/status", timeout=10, headers=_HEADERS).text
    except requests.RequestException:
        return
    waits = re.findall(r"Slot available after: .*?in (\d+) seconds", status)
    if waits and not re.search(r"[1-9]\d* slots? available now", status):
        _wait("The server has no free slot", min(map(int, waits)) + 1)


def _request(method: str, url: str, **options: Any) -> Any:
    """The JSON of the answer. A busy server, or a broken connection, gets a few more attempts."""
    timeout = (30, QUERY_TIMEOUT_S + 30)
    for wait_s in (*_RETRY_AFTER_S, 0):
        asked_s = ""
        try:
            response = requests.request(method, url, timeout=timeout, headers=_HEADERS, **options)
            if response.ok:
                return response.json()
        except requests.RequestException as error:
            problem = f"the download broke off ({type(error).__name__})"
        else:
            problem = f"the server answered {response.status_code} {response.reason}"
            asked_s = response.headers.get("Retry-After", "")
            if response.status_code not in _BUSY:
                break
        if wait_s:
            _wait(problem[0].upper() + problem[1:], int(asked_s) if asked_s.isdecimal() else wait_s)
    raise ConnectionError(f"{problem}. Try again later, or use another server")


def _wait(reason: str, seconds: int) -> None:
    if seconds > _LONGEST_WAIT_S:
        raise ConnectionError(f"the server asks for a wait of {seconds:,} s. Try again after that")
    log.info("%s. Waiting %d s.", reason, seconds)
    sleep(seconds)


def _wrong_server(url: str) -> ConnectionError:
    return ConnectionError(f"the answer from {url} is not OpenStreetMap data. Check the address")
