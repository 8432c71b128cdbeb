"""The compiled network does what the Python one does with users' copies of the same routers."""

import math
import random

import numpy as np
import pytest
import simpy

from sim.dtn import orders
from sim.dtn.compiled import state
from sim.dtn.compiled.network import ROUTERS, CompiledNetwork
from sim.dtn.messages import Listener
from sim.dtn.network import Network
from sim.dtn.nodes import Message, Node, Radio
from sim.dtn.rounds import Moment
from sim.one import java

INTERFACES = ("near", "far")
END, SWEEP = 120, 7.0


class Log(Listener):
    def __init__(self, env):
        self.env, self.rows = env, []

    def add(self, kind, message, a, b, more=None):
        self.rows.append((self.env.now, kind, message.number, a.address, b.address, more))

    def created(self, message):
        self.add(state.CREATED, message, message.source, message.destination)

    def started(self, message, sender, receiver):
        self.add(state.STARTED, message, sender, receiver)

    def aborted(self, message, sender, receiver):
        self.add(state.ABORTED, message, sender, receiver)

    def arrived(self, copy, sender, receiver, delivered):
        kind = state.DELIVERED if delivered else state.RELAYED
        self.add(kind, copy.message, sender, receiver, [node.name for node in copy.path])

    def deleted(self, copy, node, dropped):
        kind = state.DROPPED if dropped else state.REMOVED
        self.add(kind, copy.message, node, node, copy.received)


def random_nodes(seed, wrap):
    dice = random.Random(seed)
    kinds = dice.sample(list(ROUTERS), dice.choice([1, 1, 1, 3]))
    options = {"SprayAndWait": {"copies": 5, "binary": dice.random() < 0.5}}
    classes = [(wrap(kind), options.get(kind.__name__, {})) for kind in kinds]
    nodes = []
    for address in range(dice.randint(2, 12)):
        kind, chosen = dice.choice(classes)
        radios = {name: Radio(dice.choice([0, 3, 10, 10, 1000, 1000])) for name in INTERFACES}
        capacity, ttl = dice.choice([15, 60, 300, math.inf]), dice.choice([20, math.inf])
        fifo, tidy = dice.random() < 0.4, dice.random() < 0.3
        nodes.append(Node(str(address), kind(**chosen), radios, capacity, ttl, fifo, tidy))
        nodes[-1].address = address
    return nodes


def random_inputs(dice, count):
    """(time, action, a, b, interface or size, whether a round follows)."""
    rows, linked = [], set()
    for time in sorted(dice.randrange(4 * END) / 4 for _ in range(dice.choice([30, 300]))):
        a, b = dice.randrange(count), dice.randrange(count)
        if a == b or dice.random() < 0.2:
            rows.append((time, state.CREATE, a, b, dice.randint(0, 20), True))
        else:
            link = min(a, b), max(a, b), dice.randrange(2)
            linked ^= {link}
            action = state.UP if link in linked else state.DOWN
            rows.append((time, action, a, b, link[2], dice.random() < 0.3))
    return rows


def in_python(nodes, inputs, steps, shuffle, seed):
    env = simpy.Environment()
    log = Log(env)
    network = Network(
        env, nodes, [log], shuffle=shuffle, steps=steps.data, sweep_interval=SWEEP, seed=seed
    )

    def follow():
        for time, action, a, b, item, holds in inputs:
            if time > env.now:
                yield Moment(env, time)
            if action == state.CREATE:
                network.create(a, b, item)
            else:
                change = network.link_up if action == state.UP else network.link_down
                change(a, b, INTERFACES[item])
            if holds:
                network.rounds.hold()

    env.process(follow())
    env.run(Moment(env, END, Moment.AFTER_ROUND))
    return log.rows


def compiled(nodes, inputs, steps, shuffle, seed):
    table, messages, rows = np.zeros(len(inputs), state.INPUT), [], []
    for row, (time, action, a, b, item, holds) in enumerate(inputs):
        if action == state.CREATE:
            n, expires = len(messages), time + nodes[a].ttl
            messages.append(Message(n, f"M{n + 1}", nodes[a], nodes[b], item, time, expires))
            item = n
        table[row] = action, a, b, item, time, holds

    def read(log):
        for kind, message, a, b, hop, time, received in log.tolist():
            more = received if kind in (state.DROPPED, state.REMOVED) else None
            if kind in (state.RELAYED, state.DELIVERED):
                more = [node.name for node in network.path(hop)]
            rows.append((time, kind, message, a, b, more))

    network = CompiledNetwork(
        nodes, messages, read, steps=steps, sweep_interval=SWEEP, shuffle=shuffle, order_seed=seed
    )
    half = np.searchsorted(table["time"], END / 2, side="right")
    network.advance(table[:half], END / 2)
    network.advance(table[half:], END)
    return rows


def users_copy(kind):
    return type(
        "Mine", (kind,), {"takes_queue_place": kind.takes_queue_place} if kind.narrows_queue else {}
    )


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_every_event_is_the_same(first):
    kinds = set()
    for seed in range(first, first + 50):
        dice = random.Random(-seed)
        nodes, interval = random_nodes(seed, lambda kind: kind), dice.choice([0.25, 1.0, 3.0])
        steps = np.arange(1, END / interval + 1) * interval
        world = random_inputs(dice, len(nodes)), steps, dice.random() < 0.7, dice.choice([0, 5])
        expected = in_python(random_nodes(seed, users_copy), *world)
        assert compiled(nodes, *world) == expected, seed
        kinds |= {row[1] for row in expected}
    assert len(kinds) == 7


@pytest.mark.parametrize("count", [0, 1, 2, 7, 16, 100])
def test_a_queue_is_shuffled_as_java_would(count):
    for seed in range(20):
        assert orders.shuffled(count, seed) == java.Random(seed).shuffled(range(count))
