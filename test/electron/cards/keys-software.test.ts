import { SoftwareKeyStore } from "../../../electron/cards/keys/software";
import { keyStoreContract } from "./keys-contract";

keyStoreContract(() => new SoftwareKeyStore());
