"""Presets, TOML files, mappings, and the registry behind them."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from kcenter_core import ConfigError, hookimpl, solve
from kcenter_core._config.loading import load_config
from kcenter_core._config.migration import REMOVED, as_hashed_by_0_2
from kcenter_core._config.plugins import installed_plugins
from kcenter_core._config.registry import Registry
from kcenter_core.strategy import ENGINE_ABI, CoverHeuristic, Tightening

X = np.random.default_rng(0).normal(size=(30, 2))
TOML = """\
extends = "paper"
node_selection = "depth-first"
tightening = ["seeds", "center-based", "ball"]
[options.ball]
max_balls = 20
"""


def resolved(config):
    return solve(X, 2, config=config).config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("as_path", [str, lambda path: path])
def test_a_file_extends_a_preset(tmp_path, encoding, as_path):
    (path := tmp_path / "mine.toml").write_text(TOML, encoding, newline="\r\n")
    config = resolved(as_path(path))
    assert config["node_selection"] == "depth-first"
    assert config["branching"] == "widest-box"
    assert config["tightening"] == ["seeds", "center-based", "ball"]
    assert config["options"]["ball"] == {"max_balls": 20}


def test_keys_that_are_left_out_come_from_the_default():
    assert resolved({"reduction": "none"})["branching"] == resolved("default")["branching"]


def test_the_paper_preset_has_every_rule_of_the_paper_and_50_balls():
    config = resolved("paper")
    rules = {"seeds", "center-based", "sample-based", "ball", "box", "symmetry"}
    assert set(config["tightening"]) == rules | {"sample-reduction"}
    assert config["options"]["ball"]["max_balls"] == 50


@pytest.mark.parametrize("preset", ["default", "paper", "paper-cf"])
def test_a_resolved_config_is_a_config(preset):
    assert resolved(resolved(preset)) == resolved(preset)


def test_changing_a_result_does_not_change_the_preset():
    resolved("paper")["options"]["ball"]["max_balls"] = 1
    assert resolved("paper")["options"]["ball"]["max_balls"] == 50


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("papr", "unknown preset 'papr'; did you mean 'paper'"),
        ({"extends": "defualt"}, "did you mean 'default'"),
        ({"tightning": []}, "unknown config key 'tightning'; did you mean 'tightening'"),
        ({"tightening": ["bal"]}, "did you mean 'ball'"),
        ({"options": {"bal": {}}}, "did you mean 'ball'"),
        ({"options": {"ball": {"maxballs": 2}}}, "did you mean 'max_balls'"),
        ({"options": {"ball": {"max_balls": 0}}}, "'max_balls' of 'ball' must be at least 1"),
        ({"options": {"ball": {"max_balls": 2.5}}}, "must be a whole number"),
        ({"options": {"ball": {"max_balls": True}}}, "must be a whole number"),
        ({"options": {"ball": {"max_balls": 10**30}}}, "must be within"),
        ({"options": {"max_balls": 2}}, "one table for each strategy"),
        ({"bounds": ["ball"]}, "'ball' belongs under 'tightening', not 'bounds'"),
        ({"tightening": "ball"}, "must be a list"),
        ({"tightening": ["ball", "ball"]}, "listed twice"),
        ({"branching": ["assignment"]}, "must be one name"),
        ({"branching": "none"}, "cannot prove an optimum"),
        ("absent.toml", "absent.toml: cannot read the config"),
        (3, "config must be"),
    ],
)
def test_a_mistake_is_named(config, message):
    with pytest.raises(ConfigError, match=message):
        resolved(config)


def test_broken_toml_names_the_file_and_line(tmp_path):
    (path := tmp_path / "broken.toml").write_text('extends = "paper"\nbounds = ?\n')
    with pytest.raises(ConfigError, match=r"broken\.toml: not valid TOML.*line 2"):
        resolved(path)


def plugin(hook, **attributes):
    rule = type("Rule", (Tightening,), {"name": "rule", "abi": ENGINE_ABI} | attributes)
    return SimpleNamespace(**{hook: hookimpl(lambda: rule)})


@pytest.mark.parametrize(
    ("offender", "message"),
    [
        (plugin("kcenter_tightning"), "unknown hook 'kcenter_tightning'"),
        (plugin("kcenter_bound"), "must return subclasses of Bound"),
        (plugin("kcenter_tightening", name="ball"), "two plugins offer a strategy named 'ball'"),
        (plugin("kcenter_tightening", name="walk"), "named 'walk': .*; rename one"),
        (plugin("kcenter_tightening", problems="weights"), "the `problems` of"),
        (plugin("kcenter_tightening", name=""), "needs a `name`"),
        (plugin("kcenter_tightening", abi=0), "built for ABI 0"),
        (plugin("kcenter_tightening", abi=None), r"needs a method tighten\(\)"),
        (plugin("kcenter_tightening", needs=("boxes",)), "the `needs` of"),
        (plugin("kcenter_tightening", options={"a": 1}), "the `options` of"),
    ],
)
def test_a_faulty_plugin_is_refused(offender, message):
    with pytest.raises(ConfigError, match=message):
        Registry([*installed_plugins(), offender])


# Configs of earlier releases

STORED = Path(__file__).parent / "stored"
RELEASED = [
    json.loads((STORED / "result-v1.json").read_text())["config"],
    *(json.loads((STORED / name / "config.json").read_text()) for name in ("c36adea", "6071e06")),
]


@pytest.fixture
def registry():
    return Registry(installed_plugins())


@pytest.mark.parametrize("stored", RELEASED)
def test_a_stored_config_keeps_all_that_still_exists(registry, stored):
    config = load_config(stored, registry).to_dict()
    expected = load_config("default", registry).to_dict() | dict.fromkeys(
        ["improvers", "provers", "polishers"], ()
    )
    for key, value in (expected | stored).items():
        if key != "options":
            today = json.dumps(value).replace("covering", "outlier-count")
            assert json.dumps(config[key]) == today.replace('"rounding", ', "")
    for name in stored["options"].keys() - REMOVED:
        assert stored["options"][name].items() <= config["options"][name].items()


def test_a_file_that_names_a_removed_strategy_opens_with_a_notice(registry, tmp_path):
    (path := tmp_path / "old.toml").write_text('cover_heuristics = ["rounding", "walk"]')
    config = load_config(path, registry)
    assert config.to_dict()["cover_heuristics"] == ["walk"]
    assert config.notices == ("dropped 'rounding': this strategy no longer exists",)


def test_a_plugin_may_take_the_name_of_a_removed_strategy(registry):
    old = {"cover_heuristics": ["rounding"]}
    mine = registry.strategies["rounding"] = type("Mine", (CoverHeuristic,), {"name": "rounding"})
    assert load_config(old, registry).classes["cover_heuristics"] == [mine]
    mine = registry.strategies["rounding"] = type("Mine", (Tightening,), {"name": "rounding"})
    classes = load_config(old | {"tightening": ["rounding"]}, registry).classes
    assert (classes["cover_heuristics"], classes["tightening"]) == ([], [mine])


def test_the_default_is_known_in_an_old_journal(registry):
    default = load_config("default", registry)
    assert json.dumps(RELEASED[1]) in map(json.dumps, as_hashed_by_0_2(default, default))
