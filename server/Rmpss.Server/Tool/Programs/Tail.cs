using System.Text;

namespace Rmpss.Server.Tool.Programs;

/// <summary>The end of what a program prints, which may be far too much to keep.</summary>
internal sealed class Tail
{
    public const int MostCharacters = 64 << 10;

    private readonly StringBuilder text = new();
    private bool isCut;

    /// <summary>Those that are not blank. A progress bar's return ends a line too.</summary>
    public string[] Lines =>
        text.ToString()
            .Split(['\r', '\n'])
            .Select((line, k) => k == 0 && isCut ? $"...{line}" : line.TrimEnd())
            .Where(line => line != "")
            .ToArray();

    /// <summary>Reads to the end, or until it is told to stop.</summary>
    public async Task Follow(StreamReader reader, CancellationToken stop)
    {
        var buffer = new char[4096];
        try
        {
            while (await reader.ReadAsync(buffer, stop) is > 0 and var count)
            {
                if (text.Append(buffer, 0, count).Length > 2 * MostCharacters)
                {
                    text.Remove(0, text.Length - MostCharacters);
                    isCut = true;
                }
            }
        }
        catch (OperationCanceledException) { }
    }
}
