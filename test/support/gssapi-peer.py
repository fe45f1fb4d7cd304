"""Drives MIT GSS-API with gss-ntlmssp: one JSON request a line in, one JSON reply out. Bytes are base64."""

import json
import sys
from base64 import b64decode, b64encode

import gssapi
from gssapi.raw import ChannelBindings

gssapi.SecurityContext.__DEFER_STEP_ERRORS__ = False
NTLM = gssapi.OID.from_int_seq("1.3.6.1.4.1.311.2.2.10")
SPNEGO = gssapi.OID.from_int_seq("1.3.6.1.5.5.2")
contexts = {}


def open_context(username=None, password=None, spnego=False, flags=(), binding=None):
    mech = SPNEGO if spnego else NTLM
    bindings = ChannelBindings(application_data=b64decode(binding)) if binding else None
    if username is None:
        creds = gssapi.Credentials(usage="accept", mechs=[mech])
        return gssapi.SecurityContext(usage="accept", creds=creds, channel_bindings=bindings)
    name = gssapi.Name(username, gssapi.NameType.user)
    creds = gssapi.raw.acquire_cred_with_password(name, password.encode(), usage="initiate", mechs=[mech]).creds
    if spnego:
        gssapi.raw.set_neg_mechs(creds, [NTLM])
    return gssapi.SecurityContext(
        usage="initiate",
        name=gssapi.Name("HTTP@intranet.test", gssapi.NameType.hostbased_service),
        creds=creds,
        mech=mech,
        flags=[gssapi.RequirementFlag[flag] for flag in flags],
        channel_bindings=bindings,
    )


def run(context, call, data, signature):
    if call == "step":
        return context.step(data or None)
    if call == "wrap":
        return context.wrap(data, True).message
    if call == "unwrap":
        return context.unwrap(data).message
    if call == "getMic":
        return context.get_signature(data)
    if call == "verifyMic":
        context.verify_signature(data, signature)
        return b""
    if call == "user":
        return bytes(context.initiator_name).strip(b"\\\0") if context.complete else b""
    raise ValueError(call)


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
