"""Trains a classifier of handwritten digits that never sees a digit's label, only the sum of each pair of images."""

import stablec.torch
import torch
from sklearn.datasets import load_digits

PROGRAM = """
nn(reader, [Image], Value, [0,1,2,3,4,5,6,7,8,9]) :: digit(Image, Value).
sum(S) :- digit(left, A), digit(right, B), S is A + B.
query(sum(S)) :- between(0, 18, S).
"""
HELD_OUT = 397
EPOCHS = 60
PAIRS_AT_ONCE = 35


def main() -> None:
    torch.manual_seed(0)
    pixels, digits = load_digits(return_X_y=True)
    order = torch.randperm(len(digits))
    images, labels = (
        torch.tensor(pixels / 16, dtype=torch.float32).reshape(-1, 1, 8, 8)[order],
        torch.tensor(digits)[order],
    )
    # Each image is in one pair, for good. Several sums with one image would give its label away.
    pairs, sums = images[HELD_OUT:].reshape(-1, 2, 1, 8, 8), labels[HELD_OUT:].reshape(-1, 2).sum(dim=1)

    reader = torch.nn.Sequential(
        torch.nn.Conv2d(1, 16, 3),
        torch.nn.ReLU(),
        torch.nn.Flatten(),
        torch.nn.Linear(16 * 6 * 6, 64),
        torch.nn.ReLU(),
        torch.nn.Linear(64, 10),
        torch.nn.Softmax(dim=-1),
    )
    adder = stablec.torch.compile(text=PROGRAM, log=True)
    columns = torch.tensor([adder.queries.index(f"sum({total})") for total in range(19)])
    optimizer = torch.optim.Adam(reader.parameters(), lr=0.003)
    for _ in range(EPOCHS):
        for batch in torch.randperm(len(pairs)).split(PAIRS_AT_ONCE):
            guesses = adder({"reader(left)": reader(pairs[batch, 0]), "reader(right)": reader(pairs[batch, 1])})
            optimizer.zero_grad()
            torch.nn.functional.nll_loss(guesses, columns[sums[batch]]).backward()
            optimizer.step()

    right = int((reader(images[:HELD_OUT]).argmax(dim=1) == labels[:HELD_OUT]).sum())
    print(f"From {len(pairs)} sums: {right} of {HELD_OUT} held-out digits are read right ({right / HELD_OUT:.1%})")


if __name__ == "__main__":
    main()
