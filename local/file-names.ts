// The files by which a running stack tells its callers how to reach it.

export const adminFileName = 'admin.json';
export const demoFileName = 'demo.json';
