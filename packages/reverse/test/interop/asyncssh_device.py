"""asyncssh devices with X.509 host keys. Each line of input is one call, and its end is reported on a line."""

import asyncio
import json
import sys

import asyncssh


def answer(process):
    process.stdout.write(f"{process.get_extra_info('username')}: {process.command}")
    process.exit(0)


async def call(job):
    users = []

    class Device(asyncssh.SSHServer):
        def begin_auth(self, username):
            users.append(username)
            return True

    try:
        connection = await asyncssh.connect_reverse(
            job['host'],
            job['port'],
            config=None,
            server_factory=Device,
            server_host_keys=[(job['key'], job['chain'])],
            x509_trusted_certs=None,
            authorized_client_keys=asyncssh.import_authorized_keys(job['authorizedKey']),
            process_factory=answer,
        )
        await connection.wait_closed()
    except (asyncssh.Error, ConnectionError) as error:
        print(repr(error), file=sys.stderr)
    print(job['call'], 'heard of', json.dumps(users), flush=True)


async def main():
    while line := await asyncio.to_thread(sys.stdin.readline):
        await call(json.loads(line))


asyncio.run(main())
