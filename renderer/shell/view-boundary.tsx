import { CircleX } from "lucide-react";
import { Component, type ReactNode } from "react";
import { messageOf } from "../../shared/errors";
import { Button } from "../ui/controls";
import { Empty } from "../ui/layout";

/** Keeps a fault in one view from blanking the others. */
export class ViewBoundary extends Component<{ children: ReactNode }, { fault: string | null }> {
  override state: { fault: string | null } = { fault: null };

  static getDerivedStateFromError(error: unknown) {
    return { fault: messageOf(error) };
  }

  override render() {
    if (this.state.fault === null) return this.props.children;
    return (
      <Empty icon={CircleX} title="This view has failed" text={`Redirection is not affected. ${this.state.fault}`}>
        <Button onClick={() => location.reload()}>Reload the console</Button>
      </Empty>
    );
  }
}
