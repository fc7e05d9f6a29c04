using System.CommandLine;
using Rmpss.Server.Hosting;

var root = new RootCommand("Finds the best weights for a function that a client evaluates.") { ServeCommand.Create() };

// The host handles SIGTERM and Ctrl-C itself.
return await root.Parse(args).InvokeAsync(new() { ProcessTerminationTimeout = null });
