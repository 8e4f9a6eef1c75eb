import { join } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { openApplication } from "../console/application";
import { openBrowser } from "../console/web/open-browser";
import { startWebServer } from "../console/web/server";
import {
  type MetricsChoice,
  metricsOption,
  type PcscChoice,
  pcscOption,
  tpmOption,
  untilStopped,
  withEngine,
} from "./options";
import { warn } from "./output";

interface ServeOptions extends PcscChoice, MetricsChoice {
  port?: number;
  browse?: boolean;
}

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError("Give a number from 0 to 65535.");
  return Number(text);
}

export async function serveConsole(
  { pcsc, tpm, metrics, port = 0, browse }: ServeOptions,
  stopped: Promise<void>,
): Promise<void> {
  await withEngine({ pcsc, tpm, metrics, keepCalls: true }, async (engine) => {
    const application = openApplication(engine);
    const server = await startWebServer({ port, pages: join(__dirname, "renderer"), attach: application.attach });
    console.log(`ready ${server.url}`);
    const tidy = browse
      ? openBrowser(server.url, () => warn("No browser could be started. Open the address above."))
      : null;
    await stopped;
    tidy?.();
    await server.close();
    await application.close();
  });
}

export function addServe(program: Command): void {
  program
    .command("serve")
    .description("serve the console to a browser on this computer")
    .option("--port <number>", "the port on 127.0.0.1 (default: any free one)", parsePort)
    .addOption(metricsOption())
    .addOption(pcscOption())
    .addOption(tpmOption())
    .action((options: ServeOptions) => serveConsole(options, untilStopped()));
}
