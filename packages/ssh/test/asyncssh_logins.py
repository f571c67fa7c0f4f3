"""asyncssh with the login methods for which sshd would need system accounts: asyncssh_logins.py ROLE JOB."""

import asyncio
import json
import sys

import asyncssh

role, job = sys.argv[1], json.loads(sys.argv[2])
method = job['method']


class Server(asyncssh.SSHServer):
    def connection_made(self, conn):
        self.rounds = [[('Password: ', False)], []] if method == 'password-prompt' else [[('Name: ', True), ('Code: ', False)], []]

    def password_auth_supported(self):
        return method == 'password'

    def validate_password(self, username, password):
        if password == 'expired':
            raise asyncssh.PasswordChangeRequired('Choose another')
        return password == 'hunter2'

    def change_password(self, username, old_password, new_password):
        if len(new_password) < 5:
            raise asyncssh.PasswordChangeRequired('Too short')
        return old_password == 'expired'

    def kbdint_auth_supported(self):
        return method in ('keyboard-interactive', 'password-prompt')

    def get_kbdint_challenge(self, username, lang, submethods):
        return 'Harbour', 'Halt', '', self.rounds[0]

    def validate_kbdint_response(self, username, responses):
        if not responses:
            return True
        return list(responses) in (['hunter2'], ['ada', '1234']) and ('', 'Welcome', '', self.rounds[1])

    def validate_host_based_user(self, username, client_host, client_username):
        return (client_host, client_username) == ('build.example', 'ci')


class Client(asyncssh.SSHClient):
    def password_change_requested(self, prompt, lang):
        return 'expired', 'brand new'


async def server():
    hosts = asyncssh.import_known_hosts(f"build.example {job['clientHostKey']}\n") if method == 'hostbased' else None
    listener = await asyncssh.listen(
        '127.0.0.1',
        0,
        config=None,
        server_factory=Server,
        server_host_keys=[job['hostKey']],
        known_client_hosts=hosts,
        trust_client_host=True,
        process_factory=lambda process: process.exit(42),
    )
    print(listener.sockets[0].getsockname()[1], flush=True)
    await listener.wait_closed()


async def client():
    async with asyncssh.connect(
        '127.0.0.1',
        job['port'],
        config=None,
        agent_path=None,
        client_keys=None,
        client_factory=Client,
        username='ada',
        known_hosts=([asyncssh.import_public_key(job['hostKey'])], [], []),
        **job['options'],
    ) as connection:
        return (await connection.run('x')).exit_status


sys.exit(asyncio.run({'client': client, 'server': server}[role]()))
