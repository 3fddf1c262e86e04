"""Who gets a workspace after a reload."""

from revprod_engine.dashboard.tickets import Tickets


class Work:
    """Stands for a workspace."""


def test_a_ticket_gives_its_own_work_to_one_session_and_only_once_its_holder_has_gone():
    connected, mine, theirs = {"a", "b"}, Work(), Work()
    tickets = Tickets(connected.__contains__)
    ticket, _ = tickets.issue(mine, "a"), tickets.issue(theirs, "b")
    assert tickets.redeem(ticket, "c") is None
    connected ^= {"a", "b", "c"}
    assert tickets.redeem("", "c") is None and tickets.redeem(ticket[:-1], "c") is None
    assert tickets.redeem(ticket, "c") is mine
    assert tickets.redeem(ticket, "d") is None


def test_a_ticket_keeps_nothing_alive():
    tickets = Tickets(lambda session: False)
    ticket = tickets.issue(Work(), "a")
    assert tickets.redeem(ticket, "b") is None
