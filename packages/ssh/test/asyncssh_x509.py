"""asyncssh with X.509 certificates for host and user. Each line of input is a job, held to one algorithm."""

import asyncio
import json
import sys

import asyncssh


async def server(job, anchor, **common):
    """Gives the port."""
    listener = await asyncssh.listen(
        '127.0.0.1',
        0,
        server_host_keys=[(job['key'], job['chain'])],
        x509_trusted_certs=[],
        authorized_client_keys=asyncssh.import_authorized_keys(f'cert-authority {anchor.export_certificate().decode()}'),
        process_factory=lambda process: process.exit(42),
        **common,
    )
    return listener.sockets[0].getsockname()[1]


async def client(job, anchor, **common):
    """Gives the exit status of a command."""
    async with asyncssh.connect(
        '127.0.0.1',
        job['port'],
        agent_path=None,
        username='ada',
        client_keys=[(job['key'], job['chain'])],
        known_hosts=([], [], []),
        x509_trusted_certs=[anchor],
        server_host_key_algs=[job['algorithm']],
        **common,
    ) as connection:
        return (await connection.run('x')).exit_status


async def main():
    while line := await asyncio.to_thread(sys.stdin.readline):
        job = json.loads(line)
        role = {'client': client, 'server': server}[job['role']]
        anchor = asyncssh.import_certificate(job['anchor'])
        try:
            result = await role(job, anchor, config=None, x509_trusted_cert_paths=[], signature_algs=[job['algorithm']])
        except Exception as error:
            result = repr(error)
        print(job['role'], job['algorithm'], json.dumps(result), flush=True)


asyncio.run(main())
