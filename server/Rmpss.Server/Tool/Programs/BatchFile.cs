namespace Rmpss.Server.Tool.Programs;

/// <summary>Windows runs a .bat or .cmd file through cmd.exe, which takes some characters of an argument for commands.</summary>
internal static class BatchFile
{
    public static bool IsOne(string path) => Path.GetExtension(path).ToUpperInvariant() is ".BAT" or ".CMD";

    /// <summary>Quotation marks protect every other character.</summary>
    /// <exception cref="UsageException">One of the options would not reach the file as it is.</exception>
    public static void Check(IEnumerable<string> options)
    {
        if (options.FirstOrDefault(option => option.Any(c => c is '%' or '"' || char.IsControl(c))) is { } unsafeOption)
        {
            throw new UsageException(
                $"The option {Printable.Quote(unsafeOption)} cannot be an argument of a batch file, since cmd.exe acts on %, \" "
                    + "and line breaks. Rename the option, or read it from the JSON on standard input."
            );
        }
    }

    /// <summary>For cmd.exe. With /s it strips the outer quotation marks alone, and with /v:off it leaves ! as it is.</summary>
    public static string CommandLine(string path, IEnumerable<string> arguments) =>
        $"/d /v:off /s /c \"{string.Join(' ', arguments.Prepend(path).Select(Quoted))}\"";

    private static string Quoted(string argument) =>
        argument != "" && argument.All(c => char.IsAsciiLetterOrDigit(c) || @"+-./:\_".Contains(c))
            ? argument
            : $"\"{argument.Replace("\"", "\"\"")}\"";
}
