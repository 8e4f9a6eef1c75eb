import {
  Activity,
  ArrowLeftRight,
  Binary,
  CreditCard,
  LayoutDashboard,
  type LucideIcon,
  ShieldCheck,
  Stethoscope,
  Usb,
} from "lucide-react";
import type { ComponentType } from "react";
import type { ConsoleState } from "../../shared/bridge/state";
import { AtrView } from "../atr/atr-view";
import { CardsView } from "../cards/cards-view";
import { ConnectionsView } from "../connections/connections-view";
import { liveConnection } from "../connections/host-health";
import { DiagnoseView } from "../diagnose/diagnose-view";
import { OverviewView } from "../overview/overview-view";
import { PolicyView } from "../policy/policy-view";
import { ReadersView } from "../readers/readers-view";
import { TrafficView } from "../traffic/traffic-view";
import type { ViewId } from "./navigation";

interface View {
  title: string;
  icon: LucideIcon;
  Content: ComponentType;
  /** The number beside the title. */
  badge?(state: ConsoleState): number;
}

export const VIEWS: Record<ViewId, View> = {
  overview: { title: "Overview", icon: LayoutDashboard, Content: OverviewView },
  readers: { title: "Readers", icon: Usb, Content: ReadersView, badge: ({ pcsc }) => pcsc.readers.length },
  connections: {
    title: "Connections",
    icon: ArrowLeftRight,
    Content: ConnectionsView,
    badge: ({ hosts, hostCheck, workstationCheck }) =>
      hosts.filter(liveConnection).length +
      [hostCheck?.attempt, workstationCheck?.workstation].filter((each) => each && !each.ended).length,
  },
  traffic: { title: "Traffic", icon: Activity, Content: TrafficView, badge: ({ trace }) => trace.calls },
  cards: { title: "Cards", icon: CreditCard, Content: CardsView, badge: ({ cards }) => cards.cards.length },
  atr: { title: "ATR", icon: Binary, Content: AtrView },
  policy: { title: "Policy", icon: ShieldCheck, Content: PolicyView },
  diagnose: { title: "Diagnose", icon: Stethoscope, Content: DiagnoseView },
};
