export interface SavedQueryTables {}
