"""The same errands with Paramiko's or asyncssh's SFTP client. It prints what it saw."""
import asyncio
import json
import sys

peer, port, identity, local = sys.argv[1], int(sys.argv[2]), sys.argv[3], sys.argv[4]
FAR = 2**32 + 5


def with_paramiko():
    import paramiko

    with paramiko.Transport(("127.0.0.1", port)) as transport:
        transport.connect(username="ada", pkey=paramiko.Ed25519Key(filename=identity))
        sftp = paramiko.SFTPClient.from_transport(transport)
        sftp.mkdir("dé jà")
        sftp.chdir("dé jà")
        sftp.put(f"{local}/up", "first")
        sftp.posix_rename("first", "file")
        sftp.chmod("file", 0o640)
        sftp.utime("file", (10**9, 10**9))
        sftp.symlink("file", "link")
        sftp.get("link", f"{local}/down")
        with sftp.open("far", "w+") as file:
            file.seek(FAR)
            file.write(b"far")
            file.seek(FAR)
            far = file.read()
        try:
            sftp.stat("missing")
        except FileNotFoundError:
            return [sorted(sftp.listdir()), sftp.readlink("link"), far.decode()]


async def with_asyncssh():
    import asyncssh

    login = dict(username="ada", client_keys=[identity], known_hosts=None, config=None, agent_path=None)
    async with asyncssh.connect("127.0.0.1", port, **login) as connection, connection.start_sftp_client() as sftp:
        await sftp.mkdir("dé jà")
        # After chdir, asyncssh would put the folder before the link's target, and not before its name.
        await sftp.symlink("file", "dé jà/link")
        await sftp.chdir("dé jà")
        await sftp.put(f"{local}/up", "first")
        await sftp.posix_rename("first", "file")
        await sftp.chmod("file", 0o640)
        await sftp.utime("file", (10**9, 10**9))
        await sftp.get("link", f"{local}/down", follow_symlinks=True)
        async with sftp.open("far", "wb+") as file:
            await file.write(b"far", FAR)
            await file.fsync()
            far = await file.read(offset=FAR)
        try:
            await sftp.stat("missing")
        except asyncssh.SFTPNoSuchFile:
            return [sorted(await sftp.listdir()), await sftp.readlink("link"), far.decode()]


print(json.dumps(with_paramiko() if peer == "paramiko" else asyncio.run(with_asyncssh())))
