// Has the kernel wake its waiters as it does in a browser.
delete process.getBuiltinModule;
