import type { ReactNode } from "react";
import { Button } from "./button.tsx";
import { Dialog, openDialog, useCloseDialog } from "./dialog.tsx";
import { Code } from "./display.tsx";
import { Notice } from "./notice.tsx";

/** Shows a secret that the server will not return again. It is kept nowhere else. */
export function showOnce(title: string, secret: string, description: string): void {
  openDialog(
    <Dialog title={title} description={description}>
      <Code text={secret} />
      <Notice tone="warn">Copy it now. It will not be shown again.</Notice>
      <Done />
    </Dialog>,
  );
}

function Done(): ReactNode {
  return (
    <div className="dialog-actions">
      <Button variant="primary" onClick={useCloseDialog()}>
        Done
      </Button>
    </div>
  );
}
