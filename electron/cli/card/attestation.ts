import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { decodeText } from "../../../shared/text-encoding";
import { caFiles } from "../../console/cards/inputs";
import type { Engine } from "../../console/engine";
import { fileProblem } from "../../storage/file-problem";
import { jsonOption } from "../options";
import { print } from "../output";
import { cannotWrite, writePublicFile } from "../output-file";
import { readSecret } from "../secrets";
import { type CardChoice, cardCommand, namedCardCommand, withNamedCard, withVault } from "./card-command";
import { readKeyFile } from "./key-file";

export function addAttestation(parent: Command): void {
  namedCardCommand(parent, "attestation", "export the TPM's statement that it holds a card's keys")
    .requiredOption("--out <folder>", "where to write its files")
    .option("--key <id>", "of this key alone, such as 81 or 9A")
    .addOption(jsonOption())
    .action((id, { out, key, json }: CardChoice & { out: string; key?: string }, command) =>
      withNamedCard(id, command, async ({ instanceId }, { cards }) => {
        const { files, checks } = await cards.attestationOf(instanceId, key);
        try {
          mkdirSync(out, { recursive: true });
        } catch (error) {
          throw cannotWrite(out, fileProblem(error));
        }
        for (const { name, content } of files) writePublicFile(join(out, name), Buffer.from(content, "base64"));
        if (json) return print(JSON.stringify({ files: files.map(({ name }) => name), checks }));
        await print(`Wrote ${files.map(({ name }) => name).join(", ")} to ${out}.`);
        for (const { purpose, command: line, prints } of checks) {
          for (const text of ["", `# ${purpose}${prints && ` It prints: ${prints}`}`, line]) await print(text);
        }
      }),
    );

  cardCommand(parent, "attestation-ca", "set the CA that certifies the AIKs of later cards; the vault keeps its key")
    .argument("<certificate>", "the CA's certificate")
    .argument("<key>", "its private key, in PEM")
    .action((certificatePath: string, keyPath: string, choices: CardChoice) => {
      const work = async ({ cards }: Engine) => {
        const [certificate, key] = [await readKeyFile(certificatePath), await readKeyFile(keyPath)];
        const isEncrypted = decodeText(key).includes("ENCRYPTED");
        const password = isEncrypted ? await readSecret("CARDBRIDGE_PASSWORD", "The key's password") : "";
        await cards.configureAttestationCa(caFiles(certificate, key, password));
        await print(`The attestation CA is ${cards.snapshot().attestationCa}.`);
      };
      return withVault(choices, work, true);
    });
}
