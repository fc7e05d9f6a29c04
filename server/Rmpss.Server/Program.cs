using Rmpss.Server;

if (OperatingSystem.IsWindows())
{
    WindowsConsole.UseUnicode();
}

return await CommandLine.Run(args, Console.Out, Console.Error);
