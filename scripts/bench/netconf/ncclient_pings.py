"""Pipelines rpcs in ncclient's async mode, and prints the seconds and CPU seconds that they took."""
import json
import sys
import time

from ncclient import manager
from ncclient.xml_ import to_ele

job = json.load(sys.stdin)
login = {name: job[name] for name in ("host", "port", "username", "password")}
with manager.connect(**login, hostkey_verify=False, allow_agent=False, look_for_keys=False) as session:
    session.async_mode = True
    start, cpu = time.perf_counter(), time.process_time()
    calls = [session.dispatch(to_ele(job["ping"])) for _ in range(job["count"])]
    for call in calls:
        call.event.wait()
        assert call.reply.ok
    print(json.dumps({"seconds": time.perf_counter() - start, "cpu": time.process_time() - cpu}))
    session.async_mode = False
