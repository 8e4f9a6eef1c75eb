# dcom-peer.py SCENARIO [ARG...]: impacket and Samba as clients of the agent on 127.0.0.1:135. Prints JSON.
# The declarations follow the IDL of [MS-TPMVSC] appendix A, and share nothing with ours.
import json
import os
import struct
import sys

from impacket.dcerpc.v5 import dcomrt, rpcrt, transport
from impacket.dcerpc.v5.dtypes import BYTE, DWORD, LONG, LPBYTE, LPWSTR, NULL, WSTR
from impacket.uuid import string_to_bin, uuidtup_to_bin

HOST = "127.0.0.1"
USER, PASSWORD = "tester", os.environ["CARDBRIDGE_PASSWORD"]
PIN = os.environ["CARDBRIDGE_PIN"].encode()
CLASSES = [string_to_bin(text) for text in ("16A18E86-7F6E-4C20-AD89-4FFC0DB7A96A", "152EA2A8-70DC-4C59-8B2A-32AA3CA0DCAC")]
MANAGER, MANAGER2, MANAGER3 = (
    uuidtup_to_bin((text, "0.0"))
    for text in ("112B1DFF-D9DC-41F7-869F-D67FEE7CB591", "FDF8A2B9-02DE-47F4-BC26-AA85AB5E5267", "3C745A97-F375-4150-BE17-5950F694C699")
)
NDR64 = ("71710533-BEBA-4937-8319-B5DBEF9CCC36", "1.0")
# impacket looks for this name in the module of a request that fails.
DCERPCSessionError = dcomrt.DCERPCSessionError

CARD = (
    ("pszFriendlyName", WSTR), ("bAdminAlgId", BYTE), ("pbAdminKey", dcomrt.BYTE_ARRAY), ("cbAdminKey", DWORD),
    ("pbAdminKcv", LPBYTE), ("cbAdminKcv", DWORD), ("pbPuk", LPBYTE), ("cbPuk", DWORD),
    ("pbPin", dcomrt.BYTE_ARRAY), ("cbPin", DWORD),
)
POLICY = (("pbPinPolicy", LPBYTE), ("cbPinPolicy", DWORD))
CALLBACK = (("pStatusCallback", dcomrt.PMInterfacePointer),)
ENDING = (("fGenerate", LONG),) + CALLBACK
INSTANCE, REBOOT = (("ppszInstanceId", LPWSTR),), (("pfNeedReboot", LONG),)


def declare(name, opnum, inputs, outputs):
    globals()[name + "Response"] = type(name + "Response", (dcomrt.DCOMANSWER,), {"structure": outputs + (("ErrorCode", DWORD),)})
    return type(name, (dcomrt.DCOMCALL,), {"opnum": opnum, "structure": inputs, "__module__": __name__})


Create = declare("Create", 3, CARD + ENDING, INSTANCE + REBOOT)
Destroy = declare("Destroy", 4, (("pszInstanceId", WSTR),) + CALLBACK, REBOOT)
WithPolicy = declare("WithPolicy", 5, CARD + POLICY + ENDING, INSTANCE + REBOOT)
WithAttestation = declare("WithAttestation", 6, CARD + POLICY + (("attestationType", DWORD),) + ENDING, INSTANCE)


def filled(request, **fields):
    for name, value in fields.items():
        request[name] = value
    return request


def card(kind, name, wide=False, **changes):
    fields = dict(
        pszFriendlyName=name + "\0", bAdminAlgId=0x82, pbAdminKey=list(range(24)), cbAdminKey=24, pbAdminKcv=NULL,
        cbAdminKcv=0, pbPuk=b"87654321", cbPuk=8, pbPin=list(PIN), cbPin=len(PIN), fGenerate=1, pStatusCallback=NULL,
    )
    if kind is not Create:
        fields.update(pbPinPolicy=struct.pack("<8I", 1, 6, 12, 0, 0, 1, 2, 2), cbPinPolicy=32)
    return filled(kind(isNDR64=wide), **{**fields, **changes})


def activate(iid=MANAGER, clsid=CLASSES[1], password=PASSWORD, user=USER, **options):
    return dcomrt.IRemUnknown2(dcomrt.DCOMConnection(HOST, user, password, **options).CoCreateInstanceEx(clsid, iid[:16]))


def call(manager, request, iid=MANAGER):
    return manager.request(request, iid, manager.get_iPid())


def connection(iid, level=rpcrt.RPC_C_AUTHN_LEVEL_PKT_PRIVACY, **options):
    dce = transport.DCERPCTransportFactory(f"ncacn_ip_tcp:{HOST}[135]").get_dce_rpc()
    dce.set_credentials(USER, PASSWORD)
    dce.set_auth_level(level)
    dce.connect()
    dce.bind(iid, **options)
    return dce


def with_header(request):
    filled(request["ORPCthis"], cid=os.urandom(16), extensions=NULL)
    return request


def outcome(work):
    try:
        work()
        return "served"
    except rpcrt.DCERPCException as error:
        return str(error)


def create():
    """One card by each method, each through the interface before it, and one more in NDR64 and small fragments."""
    first = activate(clsid=CLASSES[0])
    replies = [call(first, card(Create, "Plain"))]
    replies.append(call(first.RemQueryInterface(1, [MANAGER2[:16]]), card(WithPolicy, "Policy"), MANAGER2))
    first.disconnect()
    dcomrt.INTERFACE.CONNECTIONS.clear()
    third = activate(MANAGER3)
    replies.append(call(third, card(WithAttestation, "Attested", attestationType=1), MANAGER3))
    wide = connection(MANAGER2, transfer_syntax=NDR64)
    wide.set_max_fragment_size(40)
    replies.append(wide.request(with_header(card(WithPolicy, "Wide é", wide=True)), third.get_iPid()))
    return [reply["ppszInstanceId"].rstrip("\0") for reply in replies]


def destroy(*ids):
    manager = activate()
    return [outcome(lambda: call(manager, filled(Destroy(), pszInstanceId=each + "\0", pStatusCallback=NULL))) for each in ids]


def references():
    manager = activate()
    resolver = connection(dcomrt.IID_IObjectExporter)
    oid = filled(dcomrt.OID(), Data=manager.get_oid())
    resolve = filled(dcomrt.ResolveOxid2(), pOxid=manager.get_oxid(), cRequestedProtseqs=1, arRequestedProtseqs=[7])
    resolved = resolver.request(resolve)
    ping = filled(dcomrt.ComplexPing(), pSetId=0, SequenceNum=1, cAddToSet=1, cDelFromSet=0, AddToSet=[oid], DelFromSet=NULL)
    set_id = resolver.request(ping)["pSetId"]
    nothing = filled(Destroy(), pszInstanceId="none\0", pStatusCallback=NULL)
    result = {
        "binding": "".join(map(chr, resolved["ppdsaOxidBindings"]["aStringArray"][1:])).split("\0")[0],
        "sameRemUnknown": resolved["pipidRemUnknown"] == manager.get_ipidRemUnknown(),
        "hint": resolved["pAuthnHint"],
        "otherOxid": outcome(lambda: resolver.request(filled(resolve, pOxid=2))),
        "ping": outcome(lambda: resolver.request(filled(dcomrt.SimplePing(), pSetId=set_id))),
        "otherSet": outcome(lambda: resolver.request(filled(dcomrt.SimplePing(), pSetId=2))),
        "otherInterface": outcome(lambda: manager.RemQueryInterface(1, [CLASSES[0]])),
        "laterMethod": outcome(lambda: call(manager, card(WithPolicy, "Too new"))),
        "addRef": outcome(manager.RemAddRef),
    }
    for _ in range(5):
        manager.RemRelease()
    result["oneReferenceLeft"] = outcome(lambda: call(manager, nothing))
    manager.RemRelease()
    result["released"] = outcome(lambda: call(manager, nothing))
    result["otherClass"] = outcome(lambda: activate(clsid=MANAGER[:16]))
    return result


def refusals():
    ipid = activate().get_iPid()

    def send(request, dce=None):
        return (dce or connection(MANAGER)).request(with_header(request), ipid)

    def tampered(change):
        dce = connection(MANAGER)
        wire = dce.get_rpc_transport()
        plain_send = wire.send
        wire.send = lambda data, **_: plain_send(change(data))
        return dce

    def replayed():
        sent = []
        dce = tampered(lambda data: sent.append(data) or data)
        outcome(lambda: send(card(Create, "Refused", bAdminAlgId=1), dce))
        dce.get_rpc_transport().send(sent[0])
        dce.recv()

    def flipped(at):
        return tampered(lambda data: data[:at] + bytes([data[at] ^ 7]) + data[at + 1 :])

    cases = {
        "anonymous": lambda: send(card(Create, "No"), connection(MANAGER, rpcrt.RPC_C_AUTHN_LEVEL_NONE)),
        "replayed": replayed,
        "alteredBody": lambda: send(card(Create, "No"), flipped(90)),
        "alteredOpnum": lambda: send(card(Create, "No"), flipped(22)),
        "nullWithCount": lambda: send(card(Create, "No", pbPuk=NULL)),
        "wrongCount": lambda: send(card(Create, "No", cbPin=9)),
        "noTerminator": lambda: send(card(Create, "No", pszFriendlyName="No")),
        "tooLarge": lambda: send(card(Create, "No", pbPuk=b"1" * 66000, cbPuk=66000)),
        "shortPin": lambda: send(card(Create, "No", pbPin=[49] * 7, cbPin=7)),
        "onlySigned": lambda: connection(MANAGER, rpcrt.RPC_C_AUTHN_LEVEL_PKT_INTEGRITY),
        "wrongPassword": lambda: activate(password="wrong"),
    }
    return {name: outcome(work) for name, work in cases.items()}


def samba(options, password=PASSWORD):
    """The list of interfaces, then on the same connection ServerAlive2 and a ResolveOxid2 that is long enough for several fragments."""
    from samba import credentials, param
    from samba.dcerpc import base, mgmt

    settings = param.LoadParm()
    account = credentials.Credentials()
    account.guess(settings)
    account.set_username(USER)
    account.set_password(password)
    account.set_kerberos_state(credentials.DONT_USE_KERBEROS)
    try:
        exporter = ("99fcfec4-5260-101b-bbcb-00aa0021347a", 0)
        first = mgmt.mgmt(f"ncacn_ip_tcp:{HOST}[135,{options}]", settings, account)
        interfaces = [str(each.id.uuid) for each in first.inq_if_ids().if_id]
        if "ntlm" in options:
            # After an rpc_auth_3, Samba 4.17 cannot add an interface.
            return {"interfaces": interfaces}
        client = base.ClientConnection("", exporter, basis_connection=first)
        alive = client.request(5, b"")
        resolved = client.request(4, struct.pack("<QHxxI", 2, 9000, 9000) + b"\7\0" * 9000)
    except Exception as error:
        return str(error)
    return {"interfaces": interfaces, "version": struct.unpack("<HH", alive[:4]), "status": struct.unpack("<I", resolved[-4:])[0]}


print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
