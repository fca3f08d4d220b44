"""The network that says how much noise each block has, and how surely."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool2d, huber_loss

import features
import jitter
from arrays import Random
from features import LEVELS
from layers import Layer, Trace, from_blocks

WIDTH, ROUNDS, GAZES, SUMMARY = 64, 3, 4, 48
# A gaze's log weights stay within this, so that it cannot fix on one odd
# block, of which a larger picture would have more.
KEENEST = 3
# No noise reads as this share of the floor.
SILENCE = 0.5
LEAST_DOUBT = 0.03
# The weights of the loss's two parts.
SURPRISE, SHARE_ERROR = 0.6, 1.5


class Round(nn.Module):
    """A layer over each block and its neighbours, which the whole picture
    scales and shifts. Blocks alone cannot tell texture from noise."""

    def __init__(self) -> None:
        super().__init__()
        self.gaze = Layer(0, WIDTH, GAZES, 0.2)
        self.summary = Layer(0, (1 + GAZES) * WIDTH, SUMMARY, 0.7)
        self.steer = Layer(0, SUMMARY, 2 * WIDTH, 0.1)
        self.local = Layer(0, 2 * WIDTH, WIDTH, 1)
        self.back = Layer(0, WIDTH, WIDTH, 0.3)

    def __call__(self, state: Tensor) -> Tensor:
        blocks = state.flatten(2).transpose(1, 2)
        interest = KEENEST * self.gaze(None, state).flatten(2).tanh()
        shares = torch.softmax(interest, dim=2)
        even = torch.full_like(shares[:, :1], 1 / shares.shape[2])
        pooled = torch.bmm(torch.cat([even, shares], 1), blocks).flatten(1)
        steering = self.steer.of_vectors(
            torch.relu(self.summary.of_vectors(pooled)))
        scale, shift = steering[..., None, None].chunk(2, dim=1)
        nearby = avg_pool2d(state, 3, 1, 1, count_include_pad=False)
        local = self.local(None, torch.cat([state, nearby], 1))
        # An unbounded scale would let an odd picture grow from round to round.
        steered = torch.addcmul(shift, local, 1 + scale.tanh())
        return state + self.back(None, steered.relu())


class Survey(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.embed = Layer(0, features.INPUTS, WIDTH, 0.7)
        self.mix = Layer(0, WIDTH, WIDTH, 1)
        self.rounds = nn.ModuleList(Round() for _ in range(ROUNDS))
        # It has two spare outputs, as the kernels work on four at a time.
        self.head = Layer(0, WIDTH, 2 * LEVELS + 2, 0.1)

    def __call__(self, inputs: Tensor,
                 trace: Trace | None = None) -> tuple[Tensor, Tensor]:
        """Return the log levels over the reference, and their doubts."""
        embedded = self.embed(None, inputs)
        states = [embedded + self.mix(None, torch.relu(embedded))]
        for step in self.rounds:
            states.append(step(states[-1]))
        outputs = self.head(None, states[-1])
        if trace is not None:
            trace.update({f"state{i}": s for i, s in enumerate(states)},
                         inputs=inputs, outputs=outputs)
        doubts = outputs[:, LEVELS:2 * LEVELS].clamp(max=3).exp() / 4
        return outputs[:, :LEVELS], LEAST_DOUBT + doubts


class Question(NamedTuple):
    """The survey's view of a batch of pictures."""

    inputs: Tensor
    # Each of these is batch × 1 × 1 × 1.
    floor: Tensor
    reference: Tensor
    is_colour: Tensor


def ask(views: list[features.View], rng: Random | None = None) -> Question:
    """With random numbers, each picture's scale is jittered."""
    inputs, numbers = [], []
    for view in views:
        scale = features.scale_of(view)
        if rng is not None:
            scale = jitter.scale(scale, rng)
        inputs.append(features.inputs_of(view, scale))
        numbers.append([scale.floor, scale.reference, float(view.is_colour)])
    floor, reference, colour = torch.tensor(numbers).T[..., None, None, None]
    return Question(inputs=from_blocks(inputs), floor=floor,
                    reference=reference, is_colour=colour)


def loss(network: Survey, question: Question, levels: Tensor,
         seen: Tensor) -> Tensor:
    """Return Laplace's negative log likelihood, less keen on what is easy,
    and the squared error in the noise's share of all that a block shows.

    The first alone would give a median, which in a doubtful picture jumps
    between none and all.
    """
    def over_reference(values: Tensor) -> Tensor:
        audible = torch.hypot(values, SILENCE * question.floor)
        return audible / question.reference

    logs, doubts = network(question.inputs)
    wanted = over_reference(levels)
    surprise = (logs - wanted.log()).abs() / doubts + doubts.log()
    surprise = surprise * doubts.detach().sqrt()
    whole = torch.maximum(over_reference(seen), wanted)
    found = (logs - whole.log()).clamp(max=2).exp()
    share_error = 2 * huber_loss(found, wanted / whole, reduction="none")
    counts = torch.ones_like(logs[:, :, :1, :1])
    counts[:, 3:] = question.is_colour / 3
    return ((SURPRISE * surprise + SHARE_ERROR * share_error) * counts).mean()
