"""Paramiko as a client or a server: paramiko_peer.py ROLE JOB, where JOB is the JSON that python.ts writes."""

import json
import os
import socket
import sys
from subprocess import PIPE, Popen
from threading import Thread

import paramiko

CHUNK = 32768


def in_thread(function, *args):
    thread = Thread(target=function, args=args, daemon=True)
    thread.start()
    return thread


def copy(read, write, end=lambda: None):
    while data := read(CHUNK):
        write(data)
    end()


def reader(file):
    return lambda size: os.read(file.fileno(), size)


def writer(file):
    def write(data):
        file.write(data)
        file.flush()

    return write


def run_command(channel, command):
    child = Popen(command, shell=True, stdin=PIPE, stdout=PIPE, stderr=PIPE)
    in_thread(copy, channel.recv, writer(child.stdin), child.stdin.close)
    errors = in_thread(copy, reader(child.stderr), channel.sendall_stderr)
    copy(reader(child.stdout), channel.sendall)
    errors.join()
    channel.send_exit_status(child.wait() % 256)  # It is negative after a signal.
    channel.close()


class Policy(paramiko.ServerInterface):
    def __init__(self, authorized_keys):
        self._keys = [line.split()[1] for line in authorized_keys]

    def get_allowed_auths(self, username):
        return 'publickey'

    def check_auth_publickey(self, username, key):
        return paramiko.AUTH_SUCCESSFUL if key.get_base64() in self._keys else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED if kind == 'session' else paramiko.OPEN_FAILED_UNKNOWN_CHANNEL_TYPE

    def check_channel_exec_request(self, channel, command):
        # Paramiko replies after this returns, so a command that reads no input may close the channel first.
        in_thread(run_command, channel, command)
        return True


class OneAccount(Policy):
    def __init__(self, job):
        super().__init__(job['authorizedKeys'])
        self._job = job
        self._challenged = None

    def get_allowed_auths(self, username):
        return 'publickey,password,keyboard-interactive'

    def check_auth_publickey(self, username, key):
        return super().check_auth_publickey(username, key) if username == self._job['username'] else paramiko.AUTH_FAILED

    def check_auth_password(self, username, password):
        is_right = (username, password) == (self._job['username'], self._job['password'])
        return paramiko.AUTH_SUCCESSFUL if is_right else paramiko.AUTH_FAILED

    def check_auth_interactive(self, username, submethods):
        self._challenged = username
        return paramiko.InteractiveQuery('', '', ('Password: ', False))

    def check_auth_interactive_response(self, responses):
        return self.check_auth_password(self._challenged, responses[0]) if len(responses) == 1 else paramiko.AUTH_FAILED


def server(job):
    if job['moduli']:
        paramiko.Transport.load_server_moduli(job['moduli'])
    listener = socket.create_server((job['host'], 0))
    print(listener.getsockname()[1], flush=True)
    while True:
        transport = paramiko.Transport(listener.accept()[0], **job['options'])
        transport.add_server_key(paramiko.Ed25519Key(filename=job['hostKey']))
        in_thread(transport.start_server, None, OneAccount(job) if job['password'] else Policy(job['authorizedKeys']))


def client(job):
    with paramiko.Transport((job['host'], job['port']), **job['options']) as transport:
        transport.connect(
            hostkey=paramiko.hostkeys.HostKeyEntry.from_line(f"server {job['hostKey']}").key,
            username=job['username'],
            pkey=paramiko.Ed25519Key(filename=job['identity']),
        )
        channel = transport.open_session()
        channel.exec_command(job['command'])
        in_thread(copy, reader(sys.stdin), channel.sendall, channel.shutdown_write)
        errors = in_thread(copy, channel.recv_stderr, writer(sys.stderr.buffer))
        copy(channel.recv, writer(sys.stdout.buffer))
        errors.join()
        return channel.recv_exit_status()


sys.exit({'client': client, 'server': server}[sys.argv[1]](json.loads(sys.argv[2])))
