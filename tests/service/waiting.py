import asyncio
import time

# Long enough for a machine that is busy with other things. No test waits for it when all is well.
PATIENCE = 60


async def until(condition):
    give_up = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < give_up, "it never happened"
        await asyncio.sleep(0.005)
