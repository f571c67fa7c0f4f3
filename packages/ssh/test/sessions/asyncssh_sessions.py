"""asyncssh, for what OpenSSH does not send or show. It serves, and then is a client of the port that it is given."""

import asyncio
import json
import sys

import asyncssh


async def serve(process):
    process.channel.set_xon_xoff(True)
    process.channel.set_xon_xoff(False)
    try:
        await process.stdin.read()
    except asyncssh.BreakReceived as received:
        process.exit_with_signal('SEGV', True, f'{received.msec}\r\n\x1b[2J')


class Session(asyncssh.SSHClientSession):
    seen = []

    def xon_xoff_requested(self, client_can_do):
        self.seen.append(client_can_do)


async def main():
    key = asyncssh.generate_private_key('ssh-ed25519')
    listener = await asyncssh.listen(
        '127.0.0.1',
        0,
        config=None,
        server_host_keys=[key],
        authorized_client_keys=asyncssh.import_authorized_keys(sys.argv[2]),
        process_factory=serve,
    )
    print('serving', listener.sockets[0].getsockname()[1], key.get_fingerprint(), flush=True)

    alone = dict(config=None, known_hosts=None, agent_path=None, client_keys=None)
    async with asyncssh.connect('127.0.0.1', int(sys.argv[1]), username='ada', **alone) as connection:
        channel, session = await connection.create_session(Session, 'x')
        channel.send_signal('USR1')
        await channel.wait_closed()
        print('saw', json.dumps([session.seen, channel.get_exit_signal()]), flush=True)
    await asyncio.to_thread(sys.stdin.read)


asyncio.run(main())
