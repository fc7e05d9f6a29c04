using Rmpss.Server;

return await CommandLine.Run(args, Console.Out, Console.Error);
