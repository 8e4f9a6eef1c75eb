"""MIT's GSSAPI with gss-ntlmssp, as the other side of a handshake: gss-peer.py initiate|accept ntlm|spnego

Each line in is `step HEX`, `wrap HEX` or `unwrap HEX`, and each line out is hex or `error ...`.
The account is in the file that NTLM_USER_FILE names.
"""
import sys

import gssapi

role, mechanism = sys.argv[1:]
oid = gssapi.OID.from_int_seq("1.3.6.1.5.5.2" if mechanism == "spnego" else "1.3.6.1.4.1.311.2.2.10")
if role == "initiate":
    flag = gssapi.RequirementFlag
    credentials = gssapi.Credentials(name=gssapi.Name("LAB\\ann", gssapi.NameType.user), usage=role, mechs=[oid])
    target = gssapi.Name("TERMSRV@host", gssapi.NameType.hostbased_service)
    context = gssapi.SecurityContext(name=target, creds=credentials, mech=oid, flags=[flag.integrity, flag.confidentiality])
else:
    context = gssapi.SecurityContext(creds=gssapi.Credentials(usage=role, mechs=[oid]))
context.__DEFER_STEP_ERRORS__ = False

actions = {
    "step": lambda token: context.step(token or None) or b"",
    "wrap": lambda message: context.wrap(message, True).message,
    "unwrap": lambda message: context.unwrap(message).message,
}
for line in sys.stdin:
    action, _, digits = line.strip().partition(" ")
    try:
        print(actions[action](bytes.fromhex(digits)).hex(), flush=True)
    except gssapi.exceptions.GSSError as error:
        print("error", str(error).replace("\n", " "), flush=True)
