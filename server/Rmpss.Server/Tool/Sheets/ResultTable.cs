namespace Rmpss.Server.Tool.Sheets;

/// <summary>What a file of results holds.</summary>
internal sealed record ResultTable
{
    /// <summary>The rows that have a value, or that failed.</summary>
    public List<ResultRow> Measured { get; init; } = [];

    /// <summary>The same rows, for the core; null if there are none.</summary>
    public Table? Earlier { get; init; }

    /// <summary>The rows that are under way.</summary>
    public List<(int Row, double[] X)> Pending { get; init; } = [];

    /// <summary>The numbers of the measured rows that lie outside the space.</summary>
    public SortedSet<int> Strays { get; } = [];

    /// <summary>What the user must be told about how it was read.</summary>
    public List<string> Remarks { get; } = [];

    /// <summary>How to add rows to it; null unless it is CSV or .xlsx.</summary>
    public ResultsWriter? Writer { get; init; }

    public Table? PendingTable => Pending is [] ? null : Table.Of(Pending.Select(row => row.X));

    public string Tally => TallyOf(Measured, Pending.Count);

    public static string TallyOf(List<ResultRow> measured, int underWay)
    {
        var failed = measured.Count(row => row.HasFailed);
        return Text.Count(measured.Count - failed, "result")
            + (failed > 0 ? $", {failed} failed" : "")
            + (underWay > 0 ? $", {underWay} under way" : "");
    }
}
