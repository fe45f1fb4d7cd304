"""Drives MIT GSS-API with gss-ntlmssp: one JSON request a line in, one JSON reply out. Bytes are base64."""

import json
import sys
from base64 import b64decode, b64encode

import gssapi
from gssapi import raw

TARGET = gssapi.Name("HTTP@intranet.test", gssapi.NameType.hostbased_service)
NTLM = gssapi.OID.from_int_seq("1.3.6.1.4.1.311.2.2.10")
SPNEGO = gssapi.OID.from_int_seq("1.3.6.1.5.5.2")
SET_SEQUENCE = gssapi.OID.from_int_seq("1.3.6.1.4.1.7165.655.1.1")
FLAGS = {**gssapi.RequirementFlag.__members__, "datagram": 0x10000}
contexts = {}


def open_context(username=None, password=None, spnego=False, flags=(), binding=None):
    mech = SPNEGO if spnego else NTLM
    bindings = raw.ChannelBindings(application_data=b64decode(binding)) if binding else None
    if username is None:
        creds = gssapi.Credentials(usage="accept", mechs=[mech])
        return {"acceptor_creds": creds, "channel_bindings": bindings}
    name = gssapi.Name(username, gssapi.NameType.user)
    creds = raw.acquire_cred_with_password(name, password.encode(), usage="initiate", mechs=[mech]).creds
    if spnego:
        raw.set_neg_mechs(creds, [NTLM])
    return {"creds": creds, "mech": mech, "flags": sum(FLAGS[flag] for flag in flags), "channel_bindings": bindings}


def step(state, token):
    if "acceptor_creds" in state:
        result = raw.accept_sec_context(token, **state)
    else:
        result = raw.init_sec_context(TARGET, input_token=token or None, **state)
    state["context"] = result.context
    return result.token


def run(state, call, data, signature):
    if call == "step":
        return step(state, data)
    context = state["context"]
    if call == "wrap":
        return raw.wrap(context, data).message
    if call == "unwrap":
        return raw.unwrap(context, data).message
    if call == "getMic":
        return raw.get_mic(context, data)
    if call == "user":
        name = raw.inquire_context(context, target_name=False).initiator_name
        return raw.display_name(name, name_type=False).name.strip(b"\\\0")
    if call == "setSequence":
        raw.set_sec_context_option(SET_SEQUENCE, context, data)
    else:
        raw.verify_mic(context, data, signature)
    return b""


for line in sys.stdin:
    request = json.loads(line)
    try:
        if request["id"] not in contexts:
            contexts[request["id"]] = open_context(**request["options"])
        result = run(
            contexts[request["id"]], request["call"], b64decode(request["data"]), b64decode(request["signature"])
        )
        reply = {"data": b64encode(result or b"").decode()}
    except gssapi.exceptions.GSSError as error:
        reply = {"error": str(error)}
    print(json.dumps(reply), flush=True)
