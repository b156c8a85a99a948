"""Runs each improver in a worker thread, its *lane*, and checks the centres and bounds it reports.

- `scheduler.pyx` shares the time between the improvers and the rounds of the reduction.
- `lane.pyx` implements the contract's `Lane`, and `subsample_lane.pyx` adapts it to huge data.
- `nets.pyx`, `links.pyx` and `pricing.pyx` give a lane its evenly spread samples, its lists of
  neighbours, and its column pricing with the lower bound that follows from it.
"""
