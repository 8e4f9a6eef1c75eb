import { Stethoscope } from "lucide-react";
import { Empty, Fact, Panel } from "../ui/layout";
import { Sentence } from "../ui/status";

const SOURCES = {
  FreeRDP:
    "`WLOG_APPENDER=FILE WLOG_FILEAPPENDER_OUTPUT_FILE_PATH=. WLOG_FILEAPPENDER_OUTPUT_FILE_NAME=freerdp.log xfreerdp /v:HOST /smartcard /log-level:DEBUG`",
  pcscd: "Stop the service, then `sudo pcscd --foreground --debug --apdu > pcscd.log`",
  OpenSC: "`OPENSC_DEBUG=3 pkcs11-tool --login --list-objects 2> opensc.log`",
  certutil: "In the remote desktop, `certutil -scinfo > scinfo.txt`",
  pcsc_scan: "`pcsc_scan -c > scan.txt`",
  Wireshark: "A pcap or pcapng file from before the connection began, with the client's TLS key log. Drop both.",
  Cardbridge: "A report, a trace saved from Traffic, or one from `--trace FILE`.",
};

/** What the view reads, and how to record each. */
export function Sources() {
  return (
    <>
      <Empty
        icon={Stethoscope}
        title="Drop or paste a log"
        text="Cardbridge says why the card does not work. PINs are masked as it reads, and nothing leaves this computer."
      />
      <Panel title="What it reads, and how to record it">
        <dl className="facts">
          {Object.entries(SOURCES).map(([name, how]) => (
            <Fact key={name} name={name}>
              <Sentence text={how} />
            </Fact>
          ))}
        </dl>
      </Panel>
    </>
  );
}
