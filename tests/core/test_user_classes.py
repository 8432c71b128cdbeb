import sys
import threading

import pytest

import sim
from sim.core.errors import InputError
from sim.core.user_classes import load_class, pack_script_classes, using_script_classes
from sim.dtn.routers import Router


@pytest.fixture
def define(monkeypatch):
    """Defines the class `Mine` as a notebook's cell would."""

    def define(**attributes):
        mine = type("Mine", (Router,), {"__module__": "__main__", **attributes})
        monkeypatch.setattr(sys.modules["__main__"], "Mine", mine, raising=False)
        return mine

    return define


def test_a_packed_class_is_found_only_inside_the_block(define):
    define(version=1)
    packed = pack_script_classes({"observers": ["file.py:Other", "__main__:Mine"]})
    define(version=2)
    with using_script_classes(packed):
        assert load_class("__main__:Mine", Router, "router").version == 1
    assert load_class("__main__:Mine", Router, "router").version == 2


def test_a_class_that_cannot_be_sent_or_is_not_defined_gets_a_remedy(define):
    define(lock=threading.Lock())
    with pytest.raises(InputError, match=r"Mine cannot be sent.*use one worker"):
        pack_script_classes(["__main__:Mine"])
    with pytest.raises(InputError, match=r"notebook has no router class 'Gone'.*file\.py:Class"):
        load_class("__main__:Gone", Router, "router")


def test_a_scenario_takes_the_class_itself_if_it_is_the_latest_definition(define):
    earlier, latest = define(), define()
    assert sim.Scenario(map="monaco", network={"router": latest}).network.router == "__main__:Mine"
    scenario = sim.load_scenario("selectors", {"network.router": latest})
    assert scenario.network.router == "__main__:Mine"
    with pytest.raises(InputError, match="latest definition"):
        sim.load_scenario("selectors", {"network.router": earlier})
