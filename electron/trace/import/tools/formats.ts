import type { LogFormat } from "../log-format";
import { CERTUTIL } from "./certutil";
import { OPENSC } from "./opensc";
import { PCSC_SCAN } from "./pcsc-scan";

export const TOOL_FORMATS: LogFormat[] = [OPENSC, CERTUTIL, PCSC_SCAN];
