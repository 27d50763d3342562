// Time from left to right, colored by what a vehicle did.

import { el, svg } from "../dom.js";
import { momentOf, status } from "./spells.js";

const WIDTH = 1000;
const LEAST_MARK = 6;
const MEANINGS = {
  accent: "driving",
  good: "arrived",
  caution: "waiting, overdue",
  bad: "blocked, fault",
  muted: "idle, out of service",
};

/** A `chosen` spell is underlined. `onChoose` gets the spell that is clicked. */
export function lane(spells, { since, until }, { label, chosen, onChoose }) {
  const x = (time) => WIDTH * Math.min(1, Math.max(0, (time - since) / (until - since || 1)));
  const box = ({ start, end }) => `M${x(start)} 0H${x(end)}V10H${x(start)}Z`;
  // A path for each color, since a day has thousands of spells.
  const paths = [...Map.groupBy(spells, (spell) => status(spell).tone)]
    .filter(([tone]) => tone in MEANINGS)
    .map(([tone, group]) => svg("path", { "data-tone": tone, d: group.map(box).join("") }));
  const width = chosen && Math.max(LEAST_MARK, x(chosen.end) - x(chosen.start));
  const onclick = ({ currentTarget, clientX }) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    const time = since + ((clientX - left) / width) * (until - since);
    const spell = spells.find(({ start, end }) => start <= time && time < end);
    if (spell) onChoose(spell);
  };
  return svg(
    "svg",
    { class: "lane", viewBox: `0 0 ${WIDTH} 13`, preserveAspectRatio: "none", role: "img", "aria-label": label, onclick },
    svg("rect", { class: "track", width: WIDTH, height: 10 }),
    paths,
    chosen && svg("rect", { class: "chosen", x: Math.min(x(chosen.start), WIDTH - width), y: 11, width, height: 2 }),
  );
}

export const axis = ({ since, until }) =>
  el("div", { class: "axis hint" }, el("span", {}, momentOf(since)), el("span", {}, momentOf(until)));

export const legend = () =>
  el(
    "div",
    { class: "row wrap key" },
    Object.entries(MEANINGS).map(([tone, meaning]) => el("span", { class: "badge", "data-tone": tone }, meaning)),
  );
