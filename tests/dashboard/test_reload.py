"""Who gets a workspace after a reload."""

from revprod_engine.dashboard.reload import ReloadTokens


class Work:
    """Stands for a workspace."""


def test_a_token_gives_its_own_work_to_one_session_and_only_once_its_holder_has_gone():
    connected, mine, theirs = {"a", "b"}, Work(), Work()
    tokens = ReloadTokens(connected.__contains__)
    token, _ = tokens.issue(mine, "a"), tokens.issue(theirs, "b")
    assert tokens.redeem(token, "c") is None
    connected ^= {"a", "b", "c"}
    assert tokens.redeem("", "c") is None and tokens.redeem(token[:-1], "c") is None
    assert tokens.redeem(token, "c") is mine
    assert tokens.redeem(token, "d") is None


def test_a_token_keeps_nothing_alive():
    tokens = ReloadTokens(lambda session: False)
    token = tokens.issue(Work(), "a")
    assert tokens.redeem(token, "b") is None
