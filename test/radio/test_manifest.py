import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.radio import KEYS
from uav_cache_planner.model.packets import manifest_bytes
from uav_cache_planner.radio import manifest as module
from uav_cache_planner.radio.keys import OperatorKeys
from uav_cache_planner.radio.manifest import Entry, Manifest, ManifestError, sign_manifest, verify_manifest


def manifest_of(names, held=()):
    placement = {k.to_bytes(8, "big"): tuple(sorted(files)) for k, files in enumerate(held)}
    return Manifest(7, 250_000, 1248, tuple(Entry(name, 5, bytes(32)) for name in names), placement)


@given(st.lists(st.sets(st.integers(0, 69)), max_size=6))
def test_a_manifest_comes_back_the_same_and_takes_what_the_planner_counts(held):
    names = [f"خرائط/{n}.pdf" for n in range(70)]
    signed = sign_manifest(manifest_of(names, held), KEYS)
    assert verify_manifest(signed, KEYS.ground) == manifest_of(names, held)
    assert len(signed) == manifest_bytes(names, map(len, held))


def test_no_byte_can_change():
    signed = sign_manifest(manifest_of(["a"], [{0}]), KEYS)
    for at in range(len(signed)):
        with pytest.raises(ManifestError, match="not signed"):
            verify_manifest(signed[:at] + bytes([signed[at] ^ 1]) + signed[at + 1 :], KEYS.ground)


@pytest.mark.parametrize("stolen", [KEYS.ground.link_key, KEYS.ground.public_key])
def test_nothing_on_a_ground_node_can_sign(stolen):
    forged = sign_manifest(manifest_of(["a"]), OperatorKeys(stolen, KEYS.link_key, 0))
    with pytest.raises(ManifestError, match="not signed"):
        verify_manifest(forged, KEYS.ground)


@pytest.mark.parametrize(
    "names",
    [["../x"], ["/etc/x"], ["a/../../x"], [""], ["."], ["a\0"], ["é" * 128], ["a", "a"], ["a", "a b", "a/b"]],
)
def test_names_that_a_store_cannot_hold_are_refused_at_both_ends(names, monkeypatch):
    with pytest.raises(ManifestError, match="path"):
        sign_manifest(manifest_of(names), KEYS)
    with monkeypatch.context() as careless:
        careless.setattr(module, "check_names", lambda names: None)
        signed = sign_manifest(manifest_of(names), KEYS)
    with pytest.raises(ManifestError, match="path"):
        verify_manifest(signed, KEYS.ground)
