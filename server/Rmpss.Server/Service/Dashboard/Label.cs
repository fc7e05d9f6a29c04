namespace Rmpss.Server.Service.Dashboard;

/// <summary>A coordinate's name and, if it is the index of a choice, the options.</summary>
internal sealed record Label(string Name, IReadOnlyList<string>? Options)
{
    public string TextOf(double x, int digits) =>
        Options is null ? Text.Number(x, digits) : Printable.Of(Options[(int)x]);

    /// <summary>An option has none.</summary>
    public double SizeOf(double x) => Options is null ? Math.Abs(x) : 0;
}
