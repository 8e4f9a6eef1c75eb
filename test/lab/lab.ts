// What a test needs of the lab that test/lab/run starts. It works under vitest, Playwright and esbuild alike.

export { APDU, CARD_ATR, CARD_PIN, insertCard, type LabCard } from "./card";
export { type ClientName, type ClientOptions, type LabClient, startClient } from "./clients";
export { type Desktop, logOff, waitForDesktop } from "./desktop";
export { type CardHandle, DesktopProgram, startDesktopProgram } from "./desktop-program";
export { READERS, startPcscd, stopPcscd } from "./pcscd";
export { ACCOUNT, HOST_ADDRESS, hostFingerprint, IN_LAB, SECOND_USER } from "./place";
export { says, waitFor } from "./wait";
