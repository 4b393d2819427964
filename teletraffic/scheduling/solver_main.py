"""A program of its own: reads the arguments of SciPy's `milp` from a pipe, and answers each."""

import os
import pickle


def serve() -> None:
    questions, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what HiGHS prints must not get among the answers
    from scipy.optimize import milp

    while questions.peek(1):
        found = milp(**pickle.load(questions))
        pickle.dump((found.status, found.x, found.mip_dual_bound), answers)
        answers.flush()


if __name__ == "__main__":
    serve()
