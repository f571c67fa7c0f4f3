"""asyncssh, taught the hmac-* host keys from the draft's text. Each line of input is a job."""

import asyncio
import hmac
import json
import sys

import asyncssh
from asyncssh import public_key
from asyncssh.packet import SSHPacket, String

# The hash of section 7, and the signature's name in RFC 6187.
ALGORITHMS = {
    'hmac-ecdsa-sha2-nistp256': ('sha256', b'ecdsa-sha2-nistp256'),
    'hmac-ecdsa-sha2-nistp384': ('sha384', b'ecdsa-sha2-nistp384'),
    'hmac-ecdsa-sha2-nistp521': ('sha512', b'ecdsa-sha2-nistp521'),
    'hmac-rsa2048-sha256': ('sha256', b'rsa2048-sha256'),
    'hmac-ssh-rsa': ('sha1', b'ssh-rsa'),
    'hmac-ssh-dss': ('sha1', b'ssh-dss'),
}
public_key._public_key_algs.extend(name.encode() for name in ALGORITHMS)


def blob(job, host_key):
    mac = hmac.digest(job['secret'].encode(), host_key, ALGORITHMS[job['algorithm']][0])
    return String(job['algorithm']) + String(job['serverId']) + String(host_key) + String(mac)


async def device(job, port):
    """Dials a manager."""
    key = asyncssh.import_private_key(job['key'])
    name = job['algorithm'].encode()

    class Pair(asyncssh.SSHKeyPair):
        def set_sig_algorithm(self, sig_algorithm):
            self.sig_algorithm = sig_algorithm

        def sign(self, data):
            return key.sign(data, ALGORITHMS[job['algorithm']][1])

    class Server(asyncssh.SSHServer):
        def begin_auth(self, username):
            return False

    return await asyncssh.connect_reverse(
        '127.0.0.1',
        port,
        config=None,
        server_factory=Server,
        server_host_keys=[Pair(name, name, [name], [name], blob(job, key.public_data), None)],
        process_factory=lambda process: process.exit(42),
    )


async def manager(job, port):
    """Is the SSH client, and gives the exit status of a command."""

    def validate(_connection, data):
        packet = SSHPacket(data)
        host_key = [packet.get_string() for _ in range(3)][2]
        if data != blob(job, host_key):
            raise asyncssh.HostKeyNotVerifiable('The blob is not the one expected')
        key = public_key.decode_ssh_public_key(host_key)
        key.all_sig_algorithms = {ALGORITHMS[job['algorithm']][1]}
        return key

    asyncssh.SSHClientConnection.validate_server_host_key = validate
    options = dict(config=None, agent_path=None, client_keys=None, known_hosts=None, username='admin', password='x')
    async with asyncssh.connect('127.0.0.1', port, server_host_key_algs=[job['algorithm']], **options) as connection:
        return (await connection.run('x')).exit_status


async def main():
    while line := await asyncio.to_thread(sys.stdin.readline):
        job = json.loads(line)
        try:
            result = await {'device': device, 'manager': manager}[job['role']](job, job['port'])
        except Exception as error:
            result = repr(error)
        print(job['role'], job['algorithm'], json.dumps(result, default=lambda _: 'connected'), flush=True)


asyncio.run(main())
