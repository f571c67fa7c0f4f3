"""A libnetconf2 device that calls home over SSH or TLS, and serves one session. The enums are those of version 2.0."""

import json
import os
import queue
import sys
from ctypes import CDLL, CFUNCTYPE, POINTER, byref, c_char_p, c_int, c_void_p, cast, sizeof

TI_LIBSSH, TI_OPENSSL, CH_PERSIST, AUTH_PUBLICKEY, CTN_COMMON_NAME = 3, 4, 1, 1, 6
WD_EXPLICIT, PARAMTYPE_FREE, VERB_VERBOSE = 4, 1, 2
PSPOLL_SESSION_TERM, PSPOLL_ANY_ERROR = 0x20, 0x40 | 0x80
IN_YANG, NEW_PATH_OUTPUT, CTX_DISABLE_SEARCHDIR_CWD = 1, 2, 0x10

MODULES = [
    # Debian ships no ietf-netconf with the library, which answers close-session once a module declares it.
    b'module ietf-netconf { namespace "urn:ietf:params:xml:ns:netconf:base:1.0"; prefix nc; rpc close-session; }',
    b'module buoy { namespace "urn:example:buoy"; prefix b; rpc whoami { output { leaf user { type string; } } } }',
]
CLIENT, ENDPOINT = b'manager', b'first'

job = {name: value.encode() if isinstance(value, str) else value for name, value in json.loads(sys.argv[1]).items()}
yang, netconf, libc = CDLL('libyang.so.2'), CDLL('libnetconf2.so.2'), CDLL(None)
libc.malloc.restype = libc.strdup.restype = netconf.nc_ps_new.restype = netconf.nc_server_reply_data.restype = c_void_p
netconf.nc_session_get_username.restype = c_char_p
context, sessions = c_void_p(), queue.Queue()
OUT = POINTER(c_void_p)


def must(function, *arguments):
    if function(*arguments) != 0:
        sys.exit(f'{function.__name__} failed')


@CFUNCTYPE(c_int, c_char_p, c_void_p, OUT, OUT, c_void_p)
def host_key(name, user_data, path, data, kind):
    path[0] = libc.strdup(job['key'])
    return 0


@CFUNCTYPE(c_int, c_char_p, c_void_p, OUT, OUT, OUT, OUT, c_void_p)
def certificate(name, user_data, path, data, key_path, key_data, kind):
    path[0], key_path[0] = libc.strdup(job['certificate']), libc.strdup(job['key'])
    return 0


@CFUNCTYPE(c_int, c_char_p, c_void_p, OUT, POINTER(c_int), OUT, POINTER(c_int))
def anchors(name, user_data, paths, path_count, data, data_count):
    paths[0], path_count[0] = libc.malloc(sizeof(c_void_p)), 1
    cast(paths[0], OUT)[0] = libc.strdup(job['anchor'])
    return 0


@CFUNCTYPE(c_void_p, c_void_p, c_void_p)
def whoami(rpc, session):
    user, reply = netconf.nc_session_get_username(c_void_p(session)), c_void_p()
    yang.lyd_new_path(None, context, b'/buoy:whoami/user', user, NEW_PATH_OUTPUT, byref(reply))
    return netconf.nc_server_reply_data(reply, WD_EXPLICIT, PARAMTYPE_FREE)


@CFUNCTYPE(c_int, c_char_p, c_void_p)
def on_session(client, session):
    sessions.put(c_void_p(session))
    return 0


def use_ssh():
    must(netconf.nc_server_ch_client_add_endpt, CLIENT, ENDPOINT, TI_LIBSSH)
    netconf.nc_server_ssh_set_hostkey_clb(host_key, None, None)
    must(netconf.nc_server_ssh_ch_client_endpt_add_hostkey, CLIENT, ENDPOINT, b'key', -1)
    must(netconf.nc_server_ssh_ch_client_endpt_set_auth_methods, CLIENT, ENDPOINT, AUTH_PUBLICKEY)
    must(netconf.nc_server_ssh_add_authkey_path, job['authorizedKey'], job['username'])


def use_tls():
    must(netconf.nc_server_ch_client_add_endpt, CLIENT, ENDPOINT, TI_OPENSSL)
    netconf.nc_server_tls_set_server_cert_clb(certificate, None, None)
    must(netconf.nc_server_tls_ch_client_endpt_set_server_cert, CLIENT, ENDPOINT, b'certificate')
    netconf.nc_server_tls_set_trusted_cert_list_clb(anchors, None, None)
    must(netconf.nc_server_tls_ch_client_endpt_add_trusted_cert_list, CLIENT, ENDPOINT, b'anchors')
    must(netconf.nc_server_tls_ch_client_endpt_add_ctn, CLIENT, ENDPOINT, 1, job['fingerprint'], CTN_COMMON_NAME, None)


netconf.nc_verbosity(VERB_VERBOSE)
must(yang.ly_ctx_new, None, CTX_DISABLE_SEARCHDIR_CWD, byref(context))
for module in MODULES:
    must(yang.lys_parse_mem, context, module, IN_YANG, None)
must(netconf.nc_server_init, context)
netconf.nc_set_global_rpc_clb(whoami)
must(netconf.nc_server_ch_add_client, CLIENT)
{b'ssh': use_ssh, b'tls': use_tls}[job['transport']]()
must(netconf.nc_server_ch_client_endpt_set_address, CLIENT, ENDPOINT, job['host'])
must(netconf.nc_server_ch_client_endpt_set_port, CLIENT, ENDPOINT, job['port'])
must(netconf.nc_server_ch_client_set_conn_type, CLIENT, CH_PERSIST)
must(netconf.nc_connect_ch_client_dispatch, CLIENT, on_session)

poll = c_void_p(netconf.nc_ps_new())
must(netconf.nc_ps_add_session, poll, sessions.get())
while not (result := netconf.nc_ps_poll(poll, 1000, None)) & (PSPOLL_SESSION_TERM | PSPOLL_ANY_ERROR):
    pass
# At once, since the library's own thread would call again.
os._exit(1 if result & PSPOLL_ANY_ERROR else 0)
