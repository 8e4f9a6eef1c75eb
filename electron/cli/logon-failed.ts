import { UserError } from "../../shared/errors";

/** Ends a command whose logon must not be tried again as it is, since that could lock the account. */
export class LogonFailed extends UserError {}
