import { ask, showFailure } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Field, Tick, useSubmit } from "../ui/form";
import { Callout } from "../ui/status";
import { closeLogon, type OpenLogon, useLogon } from "./logon";

const TAKE_OVER =
  "Logging on takes over any desktop that this user has open on the host. Whoever is working there is disconnected.";

function SecretFields({ user, pin, whyNotKept }: OpenLogon) {
  return (
    <>
      <div className="field-pair">
        <Field
          label="User name"
          name="user"
          defaultValue={user}
          placeholder="name or DOMAIN\name"
          required
          data-initial={user ? undefined : true}
        />
        <Field
          label={pin ? "PIN" : "Password"}
          name="secret"
          type="password"
          required
          data-initial={user ? true : undefined}
        />
      </div>
      {pin ? (
        <p className="muted">The PIN goes to the RDP client, and is never kept. A wrong one uses up a try.</p>
      ) : (
        <Tick
          type="checkbox"
          name="keep"
          label="Keep the password in the system's keychain"
          hint={whyNotKept ?? "Otherwise it is in memory only, until the connection is stopped."}
          disabled={whyNotKept !== null}
        />
      )}
    </>
  );
}

function LogonForm(request: OpenLogon) {
  const { address, user, saved, takesOver, logOn } = request;
  const { onSubmit, problem, busy } = useSubmit(async (field) => {
    await (saved ? logOn(user) : logOn(field("user").trim(), { text: field("secret"), keep: field("keep") !== "" }));
    closeLogon();
  });
  const forget = () =>
    ask("passwords.forget", { address, user }).then(() => useLogon.setState({ saved: false }), showFailure);
  return (
    <form onSubmit={onSubmit}>
      {saved ? (
        <p>
          The saved password of <strong>{user}</strong> is used.
        </p>
      ) : (
        <SecretFields {...request} />
      )}
      {takesOver && <Callout tone="notice" text={TAKE_OVER} />}
      {problem && <Callout tone="error" text={problem} />}
      <footer>
        {saved && (
          <Button kind="quiet" onClick={forget}>
            Forget the password
          </Button>
        )}
        <span className="push" />
        <Button onClick={closeLogon} data-initial={saved ? true : undefined}>
          Cancel
        </Button>
        <Button type="submit" kind="primary" disabled={busy}>
          Log on
        </Button>
      </footer>
    </form>
  );
}

export function LogonDialog() {
  const request = useLogon();
  if (!request) return null;
  return (
    <Dialog key={String(request.saved)} title={`Log on to ${request.address}`} onCancel={closeLogon}>
      <LogonForm {...request} />
    </Dialog>
  );
}
