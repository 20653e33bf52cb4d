import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { List } from "../data/queries.ts";
import { Tile } from "./display.tsx";
import { Items, Titled } from "./table.tsx";

interface Card {
  href: string;
  icon: LucideIcon;
  detail: string;
  badge?: ReactNode;
  footer: ReactNode;
}

interface CardsProps<Item> {
  list: List<Item>;
  card(item: Item): Card;
  empty: ReactNode;
}

/** A grid of the things that a team builds. */
export function Cards<Item extends { name: string; description?: string | null }>({
  list,
  card,
  empty,
}: CardsProps<Item>): ReactNode {
  return (
    <Items list={list} empty={empty}>
      {(items) => (
        <ul className="cards">
          {items.map((item) => {
            const { href, icon, detail, badge, footer } = card(item);
            return (
              <li key={href}>
                <Link className="card" href={href}>
                  <div className="row">
                    <Tile icon={icon} />
                    <Titled title={item.name} detail={detail} />
                    {badge}
                  </div>
                  <p className="muted small clamp grow">{item.description}</p>
                  <p className="hint">{footer}</p>
                </Link>
              </li>
            );
          })}
        </ul>
      )}
    </Items>
  );
}
