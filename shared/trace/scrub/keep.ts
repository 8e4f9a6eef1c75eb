/** What a report leaves out unless it is asked to keep it. */
export const KEEPABLE = ["names", "certificates", "serials"] as const;

export type Keepable = (typeof KEEPABLE)[number];

export type Keep = readonly Keepable[];

export const KEEPABLE_WORDS: Record<Keepable, { title: string; covers: string }> = {
  names: {
    title: "Names",
    covers: "Hosts, users, addresses, the file's name, cache items and names given to readers.",
  },
  certificates: {
    title: "Certificates and card data",
    covers: "All that was read from the card. A certificate names its holder.",
  },
  serials: { title: "Serial numbers", covers: "Of readers and cards, also inside readers' names, and cards' GUIDs." },
};
