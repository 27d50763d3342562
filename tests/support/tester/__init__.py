"""A seeded random tester for live traffic. `python -m tests.support.tester --help` runs it.

`drawing` makes a `case` from a seed, and the `controller` plays it on the virtual clock. After each change
it shows a `scene` to the `judge`, whose checks are in `safety`, `manners`, `reasons` and `liveness`. They
share no code with the planner, and name only what they can prove. `shrinking` and `telling` make a fault
readable.

The rules, by the numbers that faults carry:

1. A vehicle enters a single-file stretch only with a plan out of it.
2. A vehicle that reaches its goal is served there. None drives to and fro without need.
3. Those that wait or settle leave every way out, and every older goal, open.
4. A queue is served by priority, and then by age.
5. More vehicles do not mean much less output. No one run can prove that, so benchmarks/ measures it.
6. Of a station's nodes, a near and free one is chosen.
7. A vehicle that waits has a reason, and the reason lasts only as long as its cause.
8. No one is stranded by making way, and what exhaustive search can solve is solved.
9. What is released keeps its room.
"""
