"""Finds a game's chains of infection: the states that pass something on, and so fade and return together."""

from vaxsolve.equations.fading import raising
from vaxsolve.equations.form import Sets
from vaxsolve.games.population import leading_to, pool
from vaxsolve.language.description import GameDescription


def infected_sets(game: GameDescription) -> Sets:
    """The cycles in which people in one state add to the next, of which at least one step is a contagion.

    A contagion is a transition whose rate rises with the number in some state.
    """
    contagions, steps, susceptible = [], [], set()
    for move in game.moves:
        for target, chance in move.targets.items():
            causes = raising(move.rate * chance)
            steps += [(cause, target) for cause in causes]
            if move.source and causes:
                contagions += [(cause, target) for cause in causes]
                susceptible.add(move.source)
    susceptible -= {cause for cause, _ in contagions}
    steps += [(move.source, target) for move in game.moves if move.source for target in move.targets]
    for choice in game.choices:
        causes = raising(pool(choice))
        steps += [(cause, target) for cause in causes for target in choice.targets]
    # Whoever is susceptible again has left the chain.
    steps = [step for step in steps if step[0] not in susceptible]
    backwards = [(second, first) for first, second in steps]
    found: dict[tuple[str, ...], None] = {}
    for cause, target in sorted(set(contagions)):
        if not any(cause in members for members in found):
            cycle = leading_to([cause], steps) & leading_to([cause], backwards)
            if target in cycle:
                found[tuple(state for state in game.start if state in cycle)] = None
    return tuple(found)


def infected_states(game: GameDescription) -> list[str]:
    return [state for chain in infected_sets(game) for state in chain]
