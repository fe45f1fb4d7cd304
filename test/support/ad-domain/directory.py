"""Changes the database of the domain whose smb.conf is the argument.

Reads a line of JSON, [call, argument...], and answers with one: {"result"} or {"error"}.
"""

import json
import secrets
import sys

import ldb
import samba.dckeytab  # Gives Net its export_keytab.
from samba.auth import system_session
from samba.dsdb import UF_LOCKOUT
from samba.net import Net
from samba.param import LoadParm
from samba.samdb import SamDB

SERVICE_ACCOUNT = "svc-web"
AES_ONLY = 24
HOUR = -36_000_000_000  # Intervals are negative, in units of 100 ns.
POLICY = {
    "lockoutThreshold": 3,
    "lockoutDuration": HOUR,
    "lockOutObservationWindow": HOUR,
    # Only the current password. A logon with one of the two before it would not count as a failure.
    "pwdHistoryLength": 1,
    "pwdProperties": 0,
    "minPwdAge": 0,
}

config = LoadParm()
config.load(sys.argv[1])
config.set("log level", "0")
db = SamDB(config.private_path("sam.ldb"), session_info=system_session(), lp=config)


def named(name):
    return f"(sAMAccountName={ldb.binary_encode(name)})"


def find(name, *attributes):
    rows = db.search(db.domain_dn(), expression=named(name), attrs=list(attributes))
    if not rows:
        raise LookupError(f"no user is named {name}")
    return rows[0]


def number(name, attribute):
    return int(str(find(name, attribute).get(attribute, 0)))


def modify(dn, values, how=ldb.FLAG_MOD_REPLACE):
    change = ldb.Message(dn)
    for attribute, value in values.items():
        change[attribute] = ldb.MessageElement(str(value), how, attribute)
    db.modify(change)


def add_host(host):
    modify(find(SERVICE_ACCOUNT).dn, {"servicePrincipalName": f"HTTP/{host}"}, ldb.FLAG_MOD_ADD)


def set_up(keytab, *hosts):
    modify(db.get_default_basedn(), POLICY)
    db.newuser(SERVICE_ACCOUNT, secrets.token_hex(16))
    modify(find(SERVICE_ACCOUNT).dn, {"msDS-SupportedEncryptionTypes": AES_ONLY})
    for host in hosts:
        add_host(host)
        Net(None, config).export_keytab(keytab=keytab, principal=f"HTTP/{host}")


CALLS = {
    "setUp": set_up,
    "addHost": add_host,
    "addUser": db.newuser,
    "setPassword": lambda name, password: db.setpassword(named(name), password),
    "unlock": lambda name: modify(find(name).dn, {"lockoutTime": 0}),
    "disable": lambda name: db.disable_account(named(name)),
    "enable": lambda name: db.enable_account(named(name)),
    "expire": lambda name: db.setexpiry(named(name), -86400),
    "setAttribute": lambda name, attribute, value: modify(find(name).dn, {attribute: value}),
    "badPwdCount": lambda name: number(name, "badPwdCount"),
    "isLocked": lambda name: bool(number(name, "msDS-User-Account-Control-Computed") & UF_LOCKOUT),
}

for line in sys.stdin.buffer:
    call, *arguments = json.loads(line)
    try:
        reply = {"result": CALLS[call](*arguments)}
    except Exception as error:
        reply = {"error": f"{call}: {error}"}
    print(json.dumps(reply), flush=True)
