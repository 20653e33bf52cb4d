import { CircleAlert, RotateCw } from "lucide-react";
import { Component, type ReactNode } from "react";
import { Button } from "./button.tsx";
import { Empty } from "./display.tsx";

/** Keeps a fault in one page, or a chunk that an upgrade has removed, from blanking the window. */
export class Boundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    if (!this.state.error) return this.props.children;
    const reload = (
      <Button icon={RotateCw} onClick={() => location.reload()}>
        Reload
      </Button>
    );
    return (
      <Empty bare icon={CircleAlert} title="This page could not be shown" action={reload}>
        {this.state.error.message}
      </Empty>
    );
  }
}
