"""What servers, waits and losses cost, in any one currency."""

from teletraffic.core.quantity import Kind, Quantity

SERVER_COST = Quantity(
    "server_cost",
    Kind.NUMBER,
    "Money for one server for an hour. With a cost of waits or losses, dimension finds the "
    "cheapest number of servers that meets the targets, and needs no target.",
)
WAIT_COST = Quantity("wait_cost", Kind.NUMBER, "Money for an hour of one customer's waiting.")
LOSS_COST = Quantity("loss_cost", Kind.NUMBER, "Money for one customer who is never served.")
COST = Quantity(
    "cost", Kind.NUMBER, "Money per hour for servers, waits and losses.", goal="max", average="time"
)
