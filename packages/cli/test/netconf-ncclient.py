"""Locks, edits, commits and reads back with ncclient, while subscribed. Prints what it saw as JSON."""
import getpass
import json
import sys

from ncclient import manager
from ncclient.devices.default import DefaultDeviceHandler

port, identity = int(sys.argv[1]), sys.argv[2]
seen = {}
for version in ("1.0", "1.1"):
    offered = ["urn:ietf:params:netconf:base:" + each for each in sorted({"1.0", version})]
    DefaultDeviceHandler.get_capabilities = lambda self: offered
    with manager.connect(host="127.0.0.1", port=port, username=getpass.getuser(), key_filename=identity,
                         hostkey_verify=False, allow_agent=False, look_for_keys=False) as session:
        session.create_subscription()
        with session.locked("candidate"):
            session.edit_config(target="candidate", config=(
                '<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">'
                f'<greeting xmlns="urn:test">ahoy {version}</greeting></config>'))
            session.commit()
        seen[version] = {
            "framing": session._session._base,
            "config": session.get_config("running").data_xml,
            "event": session.take_notification().notification_xml,
        }
print(json.dumps(seen))
