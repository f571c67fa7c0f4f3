"""asyncssh as a client or a server: asyncssh_peer.py ROLE JOB, where JOB is the JSON that python.ts writes."""

import asyncio
import json
import sys
from asyncio.subprocess import PIPE

import asyncssh

import asyncssh_mlkem
import asyncssh_nettle

CHUNK = 32768


async def copy(reader, writer):
    while data := await reader.read(CHUNK):
        writer.write(data)
        await writer.drain()


async def feed(reader, writer):
    await copy(reader, writer)
    writer.write_eof()


async def run_command(session):
    child = await asyncio.create_subprocess_shell(session.command, stdin=PIPE, stdout=PIPE, stderr=PIPE)
    feeding = asyncio.create_task(feed(session.stdin, child.stdin))
    await asyncio.gather(copy(child.stdout, session.stdout), copy(child.stderr, session.stderr))
    session.exit(await child.wait())
    feeding.cancel()


class OneAccount(asyncssh.SSHServer):
    def __init__(self, job, keys):
        self._job = job
        self._keys = keys

    def connection_made(self, conn):
        self._connection = conn

    def begin_auth(self, username):
        self._connection.set_authorized_keys(self._keys if username == self._job['username'] else None)
        return True

    def password_auth_supported(self):
        return True

    def validate_password(self, username, password):
        return (username, password) == (self._job['username'], self._job['password'])


async def server(job):
    keys = asyncssh.import_authorized_keys('\n'.join(job['authorizedKeys']))
    logins = {'server_factory': lambda: OneAccount(job, keys)} if job['password'] else {'authorized_client_keys': keys}
    listener = await asyncssh.listen(
        job['host'],
        0,
        config=None,
        server_host_keys=[job['hostKey']],
        process_factory=run_command,
        encoding=None,
        **logins,
        **job['options'],
    )
    print(listener.sockets[0].getsockname()[1], flush=True)
    await listener.wait_closed()


async def show(reader, file):
    while data := await reader.read(CHUNK):
        file.buffer.write(data)
        file.buffer.flush()


async def client(job):
    async with asyncssh.connect(
        job['host'],
        job['port'],
        config=None,
        agent_path=None,
        username=job['username'],
        client_keys=[job['identity']],
        known_hosts=([asyncssh.import_public_key(job['hostKey'])], [], []),
        **job['options'],
    ) as connection:
        command = await connection.create_process(job['command'], encoding=None)
        stdin = asyncio.StreamReader()
        await asyncio.get_running_loop().connect_read_pipe(lambda: asyncio.StreamReaderProtocol(stdin), sys.stdin)
        feeding = asyncio.create_task(feed(stdin, command.stdin))
        await asyncio.gather(show(command.stdout, sys.stdout), show(command.stderr, sys.stderr))
        await command.wait_closed()
        feeding.cancel()
        return 255 if command.exit_status is None else command.exit_status


def main(role, job):
    # Only on request, so that asyncssh's defaults stay its own.
    asyncssh_mlkem.register(job['options'].get('kex_algs', []))
    asyncssh_nettle.register(job['options'].get('encryption_algs', []))
    return asyncio.run({'client': client, 'server': server}[role](job))


sys.exit(main(sys.argv[1], json.loads(sys.argv[2])))
