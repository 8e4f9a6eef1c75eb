export const EXPORT_FORMATS = ["trace", "json", "csv", "pcapng"] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
