"""Managers that we did not write. Each prints its port, takes one call, and prints what the device said."""
import json
import socket
import sys

kind, job = sys.argv[1], json.loads(sys.argv[2])


def with_ncclient():
    from ncclient import manager

    # call_home makes its own socket, and does not tell which port the system gave it.
    listen = socket.socket.listen

    def announce(self, *arguments):
        listen(self, *arguments)
        self.settimeout(None)
        print(self.getsockname()[1], flush=True)

    socket.socket.listen = announce
    session = manager.call_home(
        host='127.0.0.1', port=0, username='admin', key_filename=job['identity'],
        hostkey_b64=job['hostKey'].split()[1], allow_agent=False, look_for_keys=False)
    print(session.get_config('running').data_xml)
    print('edited:', session.edit_config(job['edit'], target='running').ok)


def with_asyncssh():
    import asyncio
    import asyncssh

    async def main():
        calls = asyncio.Queue()
        listener = await asyncssh.listen_reverse(
            '127.0.0.1', 0, acceptor=calls.put, username='admin', client_keys=[job['identity']], agent_path=None,
            known_hosts=([asyncssh.import_public_key(job['hostKey'])], [], []))
        print(listener.sockets[0].getsockname()[1], flush=True)
        async with await calls.get() as device:
            print((await device.run('ahoy', check=True)).stdout)

    asyncio.run(main())


def with_ssl():
    import ssl

    context = ssl.create_default_context(cafile=job['anchor'])
    context.load_cert_chain(job['certificate'], job['key'])
    listener = socket.create_server(('127.0.0.1', 0))
    print(listener.getsockname()[1], flush=True)
    device = context.wrap_socket(listener.accept()[0], server_hostname='buoy.example.org', suppress_ragged_eofs=False)
    base = 'xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'
    device.sendall((
        f'<hello {base}><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>'
        f'<rpc {base} message-id="1"><get/></rpc>]]>]]>'
        f'<rpc {base} message-id="2"><edit-config><target><running/></target>{job["edit"]}</edit-config></rpc>]]>]]>'
    ).encode())
    print(device.makefile().read())


{'ncclient': with_ncclient, 'asyncssh': with_asyncssh, 'ssl': with_ssl}[kind]()
