import { lazy, StrictMode, Suspense } from "react";
import { createRoot } from "react-dom/client";
import { Boundary } from "./ui/boundary.tsx";
import "./styles/index.css";

// Settled once, at load: the share page may be framed, so nothing on it may lead into the console.
const Root =
  location.pathname.startsWith("/share/") || window !== top
    ? lazy(() => import("./share/page.tsx"))
    : lazy(() => import("./shell/app.tsx"));

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <Boundary>
      <Suspense>
        <Root />
      </Suspense>
    </Boundary>
  </StrictMode>,
);
