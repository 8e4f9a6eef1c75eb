import { Activity } from "lucide-react";
import { Button } from "../ui/controls";
import { showTraffic } from "./traffic-store";

export function ShowCalls({ connection }: { connection: number }) {
  return (
    <Button kind="quiet" icon={Activity} onClick={() => showTraffic({ connection })}>
      Show calls
    </Button>
  );
}
