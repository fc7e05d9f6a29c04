namespace Rmpss.Protocol;

/// <summary>A user's table, to and from the contract's. The core checks what it holds.</summary>
internal static class Tables
{
    public static V1.Table? Encode(Table? table) =>
        table is null ? null : new() { Columns = { table.Columns.Select(Encode) }, Objective = table.Objective ?? "" };

    public static Table? Decode(V1.Table? message) =>
        message is null
            ? null
            : new([.. message.Columns.Select(Decode)])
            {
                Objective = message.Objective == "" ? null : message.Objective,
            };

    private static V1.Column Encode(Column column) =>
        new()
        {
            Name = column.Name,
            Numbers = { column.Numbers },
            Texts = { column.Texts.ToDictionary() },
        };

    private static Column Decode(V1.Column message) => new(message.Name, message.Numbers) { Texts = message.Texts };
}
