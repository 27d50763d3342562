// What stands for each vehicle's name on the floor.

export const MAX_INITIALS = 3;

const digitsOf = (name) => /\d{1,3}$/.exec(name)?.[0];
const SHORTENINGS = [
  (name) => digitsOf(name) ?? name.slice(0, 2),
  (name) => (name.length <= MAX_INITIALS ? name : name[0] + (digitsOf(name) ?? name.slice(1, 3))),
];

/** By name: the shortest form that tells all of them apart, or else the names themselves. */
export function initialsOf(names) {
  const forms = SHORTENINGS.values().map((shorten) => names.map(shorten));
  const chosen = forms.find((form) => new Set(form).size === names.length) ?? names;
  return new Map(names.map((name, index) => [name, chosen[index]]));
}
