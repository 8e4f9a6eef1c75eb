/** [MS-RDPESC] 1.7 */
export const Dialect = { XP: 1, LONGHORN: 2, WINDOWS_8: 3 } as const;
export type Dialect = (typeof Dialect)[keyof typeof Dialect];

/** The dialect that a host uses with a client of this build number. */
export function dialectOfBuild(build: number): Dialect {
  if (build >= 7865) return Dialect.WINDOWS_8;
  return build >= 4034 ? Dialect.LONGHORN : Dialect.XP;
}

/** The first dialect that has this function number: [MS-RDPESC] appendix B, note 2. */
export function dialectOfFunction(functionNumber: number): Dialect {
  if (functionNumber > 64) return Dialect.WINDOWS_8;
  return functionNumber > 58 ? Dialect.LONGHORN : Dialect.XP;
}
