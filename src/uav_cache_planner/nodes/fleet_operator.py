"""Finding the aircraft of a fleet, and giving one order to them all."""

from collections.abc import Iterator

from std_srvs.srv import Trigger

from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.nodes.operator import Operator


def find_fleet(operator: Operator, wanted: int | None = None) -> dict[str, Operator]:
    """The aircraft below the operator's namespace, by name. Empty if one aircraft is in that namespace."""
    if wanted is not None:
        if wanted < 1:
            raise InputError(f"aircraft count from 1, so there is no aircraft {wanted}")
        return {namespace_of(wanted - 1): operator.below(namespace_of(wanted - 1))}
    operator.expect(
        lambda: operator.health or operator.mission_identity or operator.fleet_size,
        "the mission node, or any other,",
    )
    size = 0 if operator.health or operator.mission_identity else operator.fleet_size
    return {name: operator.below(name) for name in map(namespace_of, range(size))}


def order_all(
    operator: Operator, fleet: dict[str, Operator], service: str
) -> Iterator[tuple[str, str, bool]]:
    """Each aircraft's name, its answer and whether it obeyed. One that is silent holds up no other."""
    clients = {name: own.node.create_client(Trigger, service) for name, own in fleet.items()}
    answers = {}

    def have_answered() -> bool:
        for name, client in clients.items():
            if name not in answers and client.service_is_ready():
                answers[name] = client.call_async(Trigger.Request())
        return len(answers) == len(clients) and all(answer.done() for answer in answers.values())

    try:
        operator.expect(have_answered, "the mission node")
    except UavCacheError:
        if not answers:
            raise
    for name in fleet:
        if name in answers and answers[name].done():
            result = answers[name].result()
            yield name, result.message, result.success or result.message == "no sortie is being flown"
        else:
            yield name, "its mission node does not answer", False
