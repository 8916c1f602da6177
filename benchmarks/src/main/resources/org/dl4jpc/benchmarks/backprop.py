"""Times PyTorch's backprop on the shapes of Networks.java. Takes a file to write, and a name."""
import statistics
import sys
import time

import torch
from torch import nn


class Apply(nn.Module):
    """A function of some modules and an input."""

    def __init__(self, function, *parts):
        super().__init__()
        self.function, self.parts = function, nn.ModuleList(parts)

    def forward(self, x):
        return self.function(x, *self.parts)


def conv(inputs, outputs):
    return nn.Sequential(nn.Conv2d(inputs, outputs, 3, padding=1), nn.ReLU())


def separable(inputs, outputs):
    depthwise = nn.Conv2d(inputs, inputs, 3, padding=1, groups=inputs, bias=False)
    return nn.Sequential(depthwise, nn.Conv2d(inputs, outputs, 1), nn.ReLU())


def normalised(inputs, stride=1):
    return nn.Sequential(nn.Conv2d(inputs, 16, 3, stride, 1, bias=False), nn.BatchNorm2d(16))


def block():
    branch = nn.Sequential(normalised(16), nn.ReLU(), normalised(16))
    return Apply(lambda x, f: torch.relu(x + f(x)), branch)


def lstm(inputs, units, **options):
    return Apply(lambda x, f: f(x)[0], nn.LSTM(inputs, units, 2, batch_first=True, **options))


def attention():
    heads = nn.MultiheadAttention(64, 4, bias=False, batch_first=True)
    return Apply(lambda x, f: f(x, x, x, need_weights=False)[0], heads)


def mean(*axes):
    return Apply(lambda x: x.mean(axes))


def text():
    def widest(x, *filters):
        return torch.cat([torch.relu(f(x.transpose(1, 2))).amax(2) for f in filters], 1)

    filters = [nn.Conv1d(64, 64, width, padding=width // 2) for width in (3, 4, 5)]
    return [nn.Embedding(5000, 64), Apply(widest, *filters), nn.Linear(192, 10)]


def mlp():
    return [nn.Linear(784, 600), nn.Sigmoid(), nn.Linear(600, 600), nn.Sigmoid(), nn.Linear(600, 10)]


def lenet():
    return [nn.Conv2d(1, 20, 5), nn.ReLU(), POOL, nn.Conv2d(20, 50, 5), nn.ReLU(), POOL,
            nn.Flatten(), nn.Linear(800, 500), nn.ReLU(), nn.Linear(500, 10)]


POOL = nn.MaxPool2d(2)
WORKLOADS = {
    "MLP_20": (mlp(), (20, 784)),
    "MLP_128": (mlp(), (128, 784)),
    "LENET": (lenet(), (64, 1, 28, 28)),
    "CONV_4": ([conv(3, 32), conv(32, 32), POOL, conv(32, 64), POOL, conv(64, 128), POOL,
                nn.Flatten(), nn.Linear(2048, 10)], (32, 3, 32, 32)),
    "RESNET": ([normalised(1, 2), nn.ReLU(), block(), block(), block(), mean(2, 3),
                nn.Linear(16, 10)], (32, 1, 28, 28)),
    "CHANNELS_LAST": ([Apply(lambda x: x.permute(0, 3, 1, 2)), *lenet()], (64, 28, 28, 1)),
    "SEPARABLE": ([conv(3, 16), separable(16, 32), POOL, separable(32, 64), mean(2, 3),
                   nn.Linear(64, 10)], (32, 3, 32, 32)),
    "TEXT_CNN": (text(), (32, 64)),
    "LSTM_ROWS": ([lstm(28, 128), Apply(lambda x: x[:, -1]), nn.Linear(128, 10)], (32, 28, 28)),
    "LSTM_SERIES": ([lstm(65, 128), nn.Linear(128, 65), nn.Flatten(0, 1)], (32, 50, 65)),
    "BIDIRECTIONAL": ([lstm(28, 64, bidirectional=True), mean(1), nn.Linear(128, 10)], (32, 28, 28)),
    "ATTENTION": ([attention(), attention(), mean(1), nn.Linear(64, 10)], (32, 32, 64)),
    "TABULAR": ([nn.Linear(30, 64), nn.ReLU(), nn.Linear(64, 32), nn.ReLU(), nn.Linear(32, 1)],
                (64, 30)),
}


def milliseconds(name):
    layers, shape = WORKLOADS[name]
    model = nn.Sequential(*layers)
    batches = [torch.randint(5000, shape) if name == "TEXT_CNN" else torch.rand(shape) for _ in range(64)]
    rows, classes = model(batches[0]).shape
    labels = [torch.rand(rows, 1).round() if classes == 1 else torch.randint(classes, (rows,)) for _ in batches]
    loss = nn.BCEWithLogitsLoss() if classes == 1 else nn.CrossEntropyLoss()
    adam = torch.optim.Adam(model.parameters(), 1e-4)

    def iteration(seconds):
        start, steps = time.perf_counter(), 0
        while time.perf_counter() - start < seconds:
            adam.zero_grad(set_to_none=True)
            loss(model(batches[steps % 64]), labels[steps % 64]).backward()
            adam.step()
            steps += 1
        return 1000 * (time.perf_counter() - start) / steps

    iteration(3)
    return statistics.median(iteration(0.4) for _ in range(5))


with open(sys.argv[1], "w") as results:
    print(sys.argv[2], "PYTORCH", milliseconds(sys.argv[2]), 0, file=results)
