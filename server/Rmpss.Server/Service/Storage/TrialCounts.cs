namespace Rmpss.Server.Service.Storage;

internal sealed partial class TrialCounts
{
    /// <summary>Holds all the tables that a study is given to the limits on one.</summary>
    public TrialCounts Count(Table? given)
    {
        GivenRows += given?.RowCount ?? 0;
        GivenCells += (long?)given?.RowCount * given?.Columns.Count ?? 0;
        Require.AtMost(GivenRows, Capacity.TableRows, $"rows in earlier and the added tables together");
        Require.AtMost(GivenCells, Capacity.TableCells, $"cells in earlier and the added tables together");
        return this;
    }
}
