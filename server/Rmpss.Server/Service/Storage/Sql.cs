using System.Data.Common;

namespace Rmpss.Server.Service.Storage;

/// <summary>Runs statements whose interpolated values travel as parameters, never as SQL.</summary>
internal sealed class Sql(DbConnection connection, DbTransaction? transaction = null)
{
    public int Execute(FormattableString statement)
    {
        using var command = Command(statement);
        return command.ExecuteNonQuery();
    }

    public List<T> Query<T>(FormattableString statement, Func<DbDataReader, T> read)
    {
        using var command = Command(statement);
        using var reader = command.ExecuteReader();
        List<T> rows = [];
        while (reader.Read())
        {
            rows.Add(read(reader));
        }

        return rows;
    }

    /// <summary>A value's place in the statement. A fragment stands as it is, and a list of them is joined with commas.</summary>
    private static string Bind(DbCommand command, object? value)
    {
        if (value is FormattableString lone)
        {
            return TextOf(command, lone);
        }

        if (value is IEnumerable<FormattableString> fragments)
        {
            return string.Join(", ", fragments.Select(fragment => TextOf(command, fragment)));
        }

        var parameter = command.CreateParameter();
        (parameter.ParameterName, parameter.Value) = ($"@p{command.Parameters.Count}", value);
        command.Parameters.Add(parameter);
        return parameter.ParameterName;
    }

    private static string TextOf(DbCommand command, FormattableString fragment) =>
        string.Format(null, fragment.Format, [.. fragment.GetArguments().Select(value => Bind(command, value))]);

    private DbCommand Command(FormattableString statement)
    {
        var command = connection.CreateCommand();
        (command.Transaction, command.CommandText) = (transaction, TextOf(command, statement));
        return command;
    }
}
